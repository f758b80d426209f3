// Makes a Rig of a core estimator.
#pragma once

#include <cmath>
#include <cstring>
#include <optional>
#include <type_traits>
#include <utility>

#include "jointkin/math/quaternion.hpp"
#include "jointkin/orientation/heading_filter.hpp"
#include "trial.hpp"

namespace trials {

/// Walks a state. A square matrix named "covariance" is taken for one.
struct Inspector {
    Health& health;

    template <class Value> void operator()(const char* /*name*/, Value& value) {
        if constexpr (std::is_floating_point_v<Value>) {
            health.finite = health.finite && std::isfinite(value);
        } else if constexpr (std::is_class_v<Value>) {
            value.visit(*this);
        }
    }

    template <class T, int Rows, int Columns> void operator()(const char* name, Eigen::Matrix<T, Rows, Columns>& m) {
        each(m.data(), m.size());
        if constexpr (Rows == Columns && std::is_floating_point_v<T>) {
            if (std::strcmp(name, "covariance") == 0) {
                health.see_covariance({m.data(), m.data() + m.size()}, Rows);
            }
        }
    }

    template <class T, std::size_t N> void operator()(const char* name, std::array<std::array<T, N>, N>& rows) {
        Eigen::Matrix<T, int{N}, int{N}> m;
        for (std::size_t i = 0; i < N * N; ++i) {
            m.data()[i] = rows[i / N][i % N];
        }
        (*this)(name, m);
    }

    template <class T> void operator()(const char* name, jointkin::detail::HeadingCovariance<T>& p) {
        std::array<std::array<T, 2>, 2> rows{{{p.heading, p.both}, {p.both, p.drift}}};
        (*this)(name, rows);
    }

    template <class T, std::size_t N> void operator()(const char*, std::array<T, N>& all) { each(all.data(), N); }
    template <class T> void operator()(const char*, std::vector<T>& all) { each(all.data(), all.size()); }
    template <class T> void operator()(const char*, std::optional<T>& one) { each(one ? &*one : nullptr, one ? 1 : 0); }

    template <class T> void each(T* values, std::size_t count) {
        for (std::size_t i = 0; i < count; ++i) {
            (*this)("", values[i]);
        }
    }
};

/// One sample in the estimator's precision.
template <class T> struct Sample {
    const Readings& readings;
    T dt;
    Health& health;

    T operator[](std::size_t i) const { return T(readings[i]); }
    jointkin::Vector3<T> vector(std::size_t i) const { return {(*this)[i], (*this)[i + 1], (*this)[i + 2]}; }
    jointkin::Quaternion<T> quaternion(std::size_t i) const {
        return {(*this)[i], (*this)[i + 1], (*this)[i + 2], (*this)[i + 3]};
    }
    void expect_unit(const jointkin::Quaternion<T>& q) const { health.see_quaternion({q.w, q.x, q.y, q.z}); }
};

/// `step(estimator, sample)` gives the Outcome.
template <class T, class Estimator, class Step> std::unique_ptr<Rig> rig(Estimator estimator, Step step) {
    class Typed final : public Rig {
      public:
        Typed(Estimator&& given, Step given_step) : estimator_(std::move(given)), step_(given_step) {}

        Outcome update(const Readings& readings, double dt) override {
            return step_(estimator_, Sample<T>{readings, T(dt), outputs_});
        }

        void inspect(Health& health) override {
            health.quaternions += std::exchange(outputs_.quaternions, 0);
            health.norm_error = std::fmax(health.norm_error, outputs_.norm_error);
            Inspector inspector{health};
            estimator_.visit(inspector);
        }

      private:
        Estimator estimator_;
        Step step_;
        Health outputs_;
    };
    return std::make_unique<Typed>(std::move(estimator), step);
}

template <class... Parts> Readings join(const Parts&... parts) {
    Readings readings{};
    std::size_t next = 0;
    const auto append = [&](const auto& part) {
        for (const double value : part) {
            readings[next++] = value;
        }
    };
    (append(parts), ...);
    return readings;
}

inline Rotation about_z(double angle) { return {std::cos(angle / 2), 0, 0, std::sin(angle / 2)}; }
inline Values knee_truth(double time) { return {knee_angle(time)}; }

} // namespace trials

// The batch loop for one stream. A Model names a core estimator's arrays and moves one row through it.
#pragma once

#include <cstring>

#include "archive.hpp"
#include "engine.hpp"
#include "jointkin/math/quaternion.hpp"

namespace jointkin::engine {

/// One row of arrays of T.
template <class T> class RowOf {
  public:
    RowOf(const Arrays& arrays, std::size_t row) : arrays_(arrays), row_(row) {}

    [[nodiscard]] bool has(std::size_t port) const { return arrays_.inputs[port] != nullptr; }

    [[nodiscard]] const T* values(std::size_t port, std::size_t width) const {
        return arrays_.input<T>(port) + width * row_;
    }

    [[nodiscard]] T number(std::size_t port) const { return *values(port, 1); }

    [[nodiscard]] T element(std::size_t port, std::size_t width, std::size_t index) const {
        return values(port, width)[index];
    }

    [[nodiscard]] Vector3<T> vector(std::size_t port) const {
        const T* v = values(port, 3);
        return {v[0], v[1], v[2]};
    }

    void put(std::size_t port, const T& value) const { put_element(port, 1, 0, value); }

    void put_element(std::size_t port, std::size_t width, std::size_t index, const T& value) const {
        if (arrays_.outputs[port] != nullptr) {
            arrays_.output<T>(port)[width * row_ + index] = value;
        }
    }

    void put(std::size_t port, const Quaternion<T>& q) const {
        if (arrays_.outputs[port] != nullptr) {
            const Quaternion<T> copy = q; // which the output cannot alias
            T* out = arrays_.output<T>(port) + 4 * row_;
            out[0] = copy.w;
            out[1] = copy.x;
            out[2] = copy.y;
            out[3] = copy.z;
        }
    }

    void put_flags(const detail::FlagsOf<T>& flags) const {
        if constexpr (std::is_floating_point_v<T>) {
            arrays_.flags[row_] = flags;
        } else { // a row of packs has one for each lane
            constexpr std::size_t kCount = sizeof(T) / sizeof(detail::RealOf<T>);
            const auto narrow = flags.narrowed();
            std::memcpy(arrays_.flags + kCount * row_, &narrow, sizeof narrow);
        }
    }

  private:
    const Arrays& arrays_;
    std::size_t row_;
};

using Row = RowOf<double>;

template <class Model> class ScalarEngine : public Engine {
  public:
    using Estimator = typename Model::template Estimator<double>;

    explicit ScalarEngine(const Settings& settings)
        : estimator_(settings.rate, from_fields(typename Estimator::Params{}, settings.params)) {}

    [[nodiscard]] Layout layout() const override { return Model::layout(); }

    void update(const Arrays& sample, double dt) override { Model::step(estimator_, Row(sample, 0), dt); }

    [[gnu::flatten]] void run(const Arrays& arrays, Steps steps) override {
        // Copies that the outputs cannot alias stay in registers.
        const Arrays local_arrays = arrays;
        Estimator estimator = estimator_;
        for (std::size_t row = 0; row < arrays.rows; ++row) {
            Model::step(estimator, Row(local_arrays, row), steps.next());
        }
        estimator_ = estimator;
    }

    [[nodiscard]] Fields save() const override { return to_fields(estimator_); }
    void load(const Fields& state) override { estimator_ = from_fields(estimator_, state); }

  protected:
    Estimator& estimator() { return estimator_; }
    [[nodiscard]] const Estimator& estimator() const { return estimator_; }

  private:
    Estimator estimator_;
};

} // namespace jointkin::engine

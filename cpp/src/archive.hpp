// Anything with a `visit` member, to and from Fields.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <stdexcept>
#include <type_traits>
#include <utility>
#include <vector>

#include "fields.hpp"

namespace jointkin::detail {
template <int N, class Real> struct Lanes;
template <int N, class Real> struct LaneBits;
} // namespace jointkin::detail

namespace jointkin::engine {

/// Walks a struct, with nested names joined by dots. The elements of an array, and the streams of an engine,
/// follow one another under one name. An empty optional has no entry.
class Archive {
  public:
    /// The lane that packs are read from and written to.
    int lane = 0;

    Archive() = default;
    explicit Archive(Fields source) : fields_(std::move(source)), loading_(true) {}

    [[nodiscard]] const Fields& fields() const { return fields_; }

    template <class Value> void operator()(const char* name, Value& value) {
        const std::size_t outer = enter(name);
        walk(value);
        path_.resize(outer);
    }

    /// Throws unless everything that was given has been taken.
    void finish() {
        for (const auto& [name, values] : fields_) {
            if (taken_[name] != values.size()) {
                throw std::invalid_argument("field '" + name + "' is unknown or too long");
            }
        }
    }

  private:
    template <class Value> void walk(Value& value) {
        if constexpr (std::is_floating_point_v<Value>) {
            value = static_cast<Value>(exchange(value, std::numeric_limits<Value>::max()));
        } else if constexpr (std::is_integral_v<Value> || std::is_enum_v<Value>) {
            value = static_cast<Value>(exchange_small_integer(static_cast<int>(value)));
        } else {
            value.visit(*this);
        }
    }

    template <int N, class Real> void walk(detail::Lanes<N, Real>& pack) {
        Real value = pack.lanes[lane];
        walk(value);
        pack.lanes[lane] = value;
    }

    // As a condition, not as flags.
    template <int N, class Real> void walk(detail::LaneBits<N, Real>& mask) {
        mask.lanes[lane] = exchange_small_integer(mask.lanes[lane] != 0 ? 1 : 0) != 0 ? -1 : 0;
    }

    template <class T, int Rows, int Columns> void walk(Eigen::Matrix<T, Rows, Columns>& matrix) {
        for (Eigen::Index i = 0; i < matrix.size(); ++i) {
            walk(matrix(i));
        }
    }

    template <class T, std::size_t N> void walk(std::array<T, N>& values) {
        for (T& value : values) {
            walk(value);
        }
    }

    // A vector keeps its length, but an empty one of numbers takes as many as there are.
    template <class T> void walk(std::vector<T>& values) {
        if constexpr (std::is_arithmetic_v<T>) {
            if (loading_ && values.empty() && fields_.count(path_) != 0) {
                values.resize(fields_[path_].size());
            }
        }
        for (T& value : values) {
            walk(value);
        }
    }

    template <class T> void walk(std::optional<T>& value) {
        if (loading_) {
            value.reset();
            if (fields_.count(path_) != 0) {
                value.emplace();
            }
        }
        if (value) {
            walk(*value);
        }
    }

    std::size_t enter(const char* name) {
        const std::size_t outer = path_.size();
        path_.append(outer == 0 ? "" : ".").append(name);
        return outer;
    }

    [[gnu::noinline]] double exchange(double value, double largest = std::numeric_limits<double>::max()) {
        if (!loading_) {
            fields_[path_].push_back(value);
            return value;
        }
        const auto field = fields_.find(path_);
        if (field == fields_.end() || taken_[path_] == field->second.size()) {
            throw std::invalid_argument("field '" + path_ + "' is missing or too short");
        }
        const double stored = field->second[taken_[path_]++];
        if (!(std::abs(stored) <= largest)) {
            throw std::invalid_argument("field '" + path_ + "' is not finite");
        }
        return stored;
    }

    [[gnu::noinline]] int exchange_small_integer(int value) {
        const double stored = exchange(value);
        if (std::abs(stored) > 1e9 || stored != std::trunc(stored)) {
            throw std::invalid_argument("field '" + path_ + "' is not a small integer");
        }
        return static_cast<int>(stored);
    }

    Fields fields_;
    std::map<std::string, std::size_t> taken_;
    std::string path_;
    bool loading_ = false;
};

template <class Value> Fields to_fields(Value value) {
    Archive archive;
    value.visit(archive);
    return archive.fields();
}

/// `value`, with every field taken from `fields`.
template <class Value> Value from_fields(Value value, const Fields& fields) {
    Archive archive(fields);
    value.visit(archive);
    archive.finish();
    return value;
}

} // namespace jointkin::engine

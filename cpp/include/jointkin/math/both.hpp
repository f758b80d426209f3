// A number for each of two sensors, so that one instruction serves both.
#pragma once

#include <Eigen/Core>
#include <array>

#include "jointkin/math/quaternion.hpp"

namespace jointkin::detail {

template <class T> struct Both {
#if defined(__GNUC__) && (defined(__SSE2__) || defined(__aarch64__))
    // GCC ignores a dependent vector_size on an alias declaration.
    typedef T Values __attribute__((vector_size(2 * sizeof(T)))); // NOLINT(modernize-use-using)
#else
    using Values = Eigen::Array<T, 2, 1>;
#endif
    Values values;

    Both() = default;
    Both(T first, T second) : values{first, second} {}
    explicit Both(double value) : Both(static_cast<T>(value), static_cast<T>(value)) {}
    explicit Both(const Values& both, int /*tag*/, int /*tag*/) : values(both) {}

    T operator[](int side) const { return values[side]; }

    friend Both operator+(const Both& a, const Both& b) { return Both(a.values + b.values, 0, 0); }
    friend Both operator-(const Both& a, const Both& b) { return Both(a.values - b.values, 0, 0); }
    friend Both operator*(const Both& a, const Both& b) { return Both(a.values * b.values, 0, 0); }
    friend Both operator-(const Both& a) { return Both(-a.values, 0, 0); }
    friend Both mul_add(const Both& a, const Both& b, const Both& c) { return a * b + c; }
    Both& operator+=(const Both& other) { return *this = *this + other; }

    template <class Visitor> void visit(Visitor& field) {
        std::array<T, 2> sides{values[0], values[1]};
        field("sides", sides);
        *this = {sides[0], sides[1]};
    }
};

} // namespace jointkin::detail

template <class T> struct Eigen::NumTraits<jointkin::detail::Both<T>> : Eigen::NumTraits<T> {
    using Real = jointkin::detail::Both<T>;
    using NonInteger = Real;
    using Nested = Real;
    using Literal = Real;
};

namespace jointkin::detail {

template <class T> Vector3<Both<T>> both(const Vector3<T>& a, const Vector3<T>& b) {
    return {Both<T>(a.x(), b.x()), Both<T>(a.y(), b.y()), Both<T>(a.z(), b.z())};
}

template <class T> Quaternion<Both<T>> both(const Quaternion<T>& a, const Quaternion<T>& b) {
    return {{a.w, b.w}, {a.x, b.x}, {a.y, b.y}, {a.z, b.z}};
}

template <class T> Vector3<T> side(int i, const Vector3<Both<T>>& v) { return {v.x()[i], v.y()[i], v.z()[i]}; }

template <class T> Quaternion<T> side(int i, const Quaternion<Both<T>>& q) { return {q.w[i], q.x[i], q.y[i], q.z[i]}; }

template <class T> Matrix3<T> side(int i, const Matrix3<Both<T>>& m) {
    return m.unaryExpr([i](const Both<T>& element) { return element[i]; });
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): a copy lets the caller keep its own in registers
template <class T> [[gnu::noinline]] Quaternion<Both<T>> from_large_rotation_vectors(Vector3<Both<T>> turn) {
    return both(from_rotation_vector(side(0, turn)), from_rotation_vector(side(1, turn)));
}

template <class T> Quaternion<Both<T>> from_rotation_vectors(const Vector3<Both<T>>& turn) {
    const Both<T> squared = dot(turn, turn);
    return larger(squared[0], squared[1]) < kSmallTurnSquared<T> ? from_small_rotation_vector(turn)
                                                                 : from_large_rotation_vectors(turn);
}

} // namespace jointkin::detail

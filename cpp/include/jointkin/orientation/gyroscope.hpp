// From a gyroscope's reading to the turn of one step.
#pragma once

#include <array>
#include <cstddef>

#include "jointkin/math/quaternion.hpp"

namespace jointkin::detail {

/// The rotation of a rotation vector, by the (3, 3) Padé approximant of the exponential. It has no branch, has unit
/// length at any angle, and is off by angle⁷ / 6,000,000 rad.
template <class T> Quaternion<T> rational_exp(const Vector3<T>& turn) {
    using Real = RealOf<T>;
    const T squared = dot(turn, turn);
    const T even = mul_add(squared, T(Real(-1. / 40)), T(1));
    const T odd = mul_add(squared, T(Real(-1. / 960)), T(Real(0.25)));
    const T odd_squared = (odd * odd) * squared;
    const T twice_inverse = T(2) / mul_add(even, even, odd_squared);
    const T factor = (even * odd) * twice_inverse;
    return {mul_add(-odd_squared, twice_inverse, T(1)), turn.x() * factor, turn.y() * factor, turn.z() * factor};
}

/// What is known of a gyroscope's errors: the true rate is (I − scale)(reading − bias).
template <class T> struct GyroscopeErrors {
    /// For each axis in turn, a row of `scale` and then the bias.
    static constexpr std::size_t kCount = 12;
    static constexpr std::size_t bias_at(std::size_t axis) { return 4 * axis + 3; }

    Vector3<T> bias{T(0), T(0), T(0)};                 ///< rad/s
    std::array<Vector3<T>, 3> scale{bias, bias, bias}; ///< rows; off the diagonal, the axes' misalignment

    void add(const T* change) {
        for (int axis = 0; axis < 3; ++axis, change += 4) {
            scale[axis] += Vector3<T>(change[0], change[1], change[2]);
            bias(axis) += change[3];
        }
    }

    /// `rate` is the reading less the bias, and counts as the mean over the step. The rate before it gives the coning.
    [[nodiscard]] Quaternion<T> turn(const Vector3<T>& rate, const Vector3<T>& rate_before, RealOf<T> dt) const {
        const Vector3<T> coning = cross(rate_before, rate);
        const T share(dt * RealOf<T>(1. / 12));
        const auto about = [&](int axis) { return mul_add(coning(axis), share, rate(axis) - dot(scale[axis], rate)); };
        return rational_exp(scaled(Vector3<T>(about(0), about(1), about(2)), T(dt)));
    }

    template <class Visitor> void visit(Visitor& field) {
        field("bias", bias);
        field("scale", scale);
    }
};

} // namespace jointkin::detail

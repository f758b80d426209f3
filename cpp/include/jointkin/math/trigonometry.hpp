// Sines and cosines as polynomials. Unlike the C library's they vectorise, and give a lane the same bits as a scalar.
#pragma once

#include <cmath>
#include <type_traits>

#include "jointkin/math/quaternion.hpp"

namespace jointkin::detail {

constexpr double kQuarterTurn = 1.5707963267948966;

/// (−1)^(n/2) / n!
constexpr double taylor_coefficient(int n) { return n < 2 ? 1 : -taylor_coefficient(n - 2) / (n * (n - 1)); }

template <int kPower, int kHighest, class T> T every_fourth_term(const T& x4) {
    constexpr auto kCoefficient = RealOf<T>(taylor_coefficient(kPower));
    if constexpr (kPower + 4 > kHighest) {
        return T(kCoefficient);
    } else {
        return mul_add(every_fourth_term<kPower + 4, kHighest>(x4), x4, T(kCoefficient));
    }
}

/// From x², cos x if `kLowest` is 0 and sin(x) / x if it is 1. Exact to rounding within a quarter turn.
template <int kLowest, class T> T taylor_series(const T& x2) {
    constexpr int kHighest = std::is_same_v<RealOf<T>, float> ? 12 : 20;
    const T x4 = x2 * x2; // two chains, each half as long
    return mul_add(every_fourth_term<kLowest + 2, kHighest>(x4), x2, every_fourth_term<kLowest, kHighest>(x4));
}

/// For |x| under 2²², in float too.
template <class T> T nearest_whole(const T& x) {
    const T shift(RealOf<T>(std::is_same_v<RealOf<T>, float> ? 0x1.8p23 : 0x1.8p52)); // leaves no bit for a fraction
    return (x + shift) - shift;
}

template <class T> struct SineCosine {
    T sine;
    T cosine;
};

/// The error is that of rounding the angle. Any angle, even NaN, gives finite numbers.
template <class T> SineCosine<T> sine_cosine(const T& angle) {
    using Real = RealOf<T>;
    const T half_turns = nearest_whole(angle * T(Real(0.5 / kQuarterTurn)));
    const T rest = larger(smaller(mul_add(half_turns, T(Real(-2 * kQuarterTurn)), angle), T(2)), T(-2));
    const T whole_turns = half_turns * T(Real(0.5));
    const T sign = select(whole_turns == nearest_whole(whole_turns), T(1), T(-1));
    return {(sign * rest) * taylor_series<1>(rest * rest), sign * taylor_series<0>(rest * rest)};
}

/// `from_rotation_vector` for a kernel that must serve lanes too.
template <class T> Quaternion<T> turn_by(const Vector3<T>& turn) {
    using std::sqrt;
    const Vector3<T> half = scaled(turn, T(RealOf<T>(0.5)));
    const T squared = dot(half, half);
    T cosine = taylor_series<0>(squared);
    T sinc = taylor_series<1>(squared);
    if (const MaskOf<T> wide = squared > T(RealOf<T>(square(kQuarterTurn))); any(wide)) {
        const T angle = sqrt(squared);
        const SineCosine<T> exact = sine_cosine(angle);
        cosine = select(wide, exact.cosine, cosine);
        sinc = select(wide, exact.sine / angle, sinc);
    }
    return {cosine, half.x() * sinc, half.y() * sinc, half.z() * sinc};
}

} // namespace jointkin::detail

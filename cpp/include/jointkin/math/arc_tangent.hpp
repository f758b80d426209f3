#pragma once

#include <array>
#include <cmath>

#include "jointkin/math/scalar.hpp"

namespace jointkin::detail {

/// atan(t) for |t| up to tan(π/8), to double precision: t + t³ times a Chebyshev fit in t².
template <class T> T small_arc_tangent(T t) {
    constexpr std::array<double, 11> kFit{-0.3333333333333333,  0.19999999999995516,  -0.14285714284665682,
                                          0.11111111015187018,  -0.0909090457530649,  0.07692183125376892,
                                          -0.06664510525508936, 0.05858140904866328,  -0.050854078345894844,
                                          0.03923044778479309,  -0.019175404711104935};
    const T t2 = t * t;
    const T t4 = t2 * t2;
    const T t8 = t4 * t4;
    const auto two = [&](int i) { return mul_add(T(kFit[i + 1]), t2, T(kFit[i])); };
    const T high = mul_add(T(kFit[10]), t4, two(8));
    const T fit = mul_add(mul_add(high, t8, mul_add(two(6), t4, two(4))), t8, mul_add(two(2), t4, two(0)));
    return mul_add(t * t2, fit, t);
}

/// atan2 at a third of the cost, and 0 for two zeros of either sign.
template <class T> T angle_of(T sine, T cosine) {
    constexpr T kEighth = T(0.7853981633974483); // of a turn
    constexpr T kSlope = T(0.41421356237309503);
    const T x = std::abs(cosine);
    const T y = std::abs(sine);
    T base = kEighth;
    T rise = y - x;
    T run = y + x;
    if (y <= kSlope * x) {
        base = 0;
        rise = y;
        run = x == 0 ? T(1) : x;
    } else if (x < kSlope * y) {
        base = 2 * kEighth;
        rise = -x;
        run = y;
    }
    const T angle = base + small_arc_tangent(rise / run);
    return std::copysign(cosine < 0 ? 4 * kEighth - angle : angle, sine);
}

} // namespace jointkin::detail

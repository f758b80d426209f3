#pragma once

#include <array>

#include "jointkin/math/scalar.hpp"

namespace jointkin::detail {

constexpr double kSmallSlope = 0.41421356237309503; // tan(π/8)

/// `factor` atan(t) / t from t², for |t| up to `kSmallSlope`. It is a Chebyshev fit, exact to double precision.
template <class T> T times_arc_per_tangent(T factor, T t2) {
    constexpr std::array<double, 11> kFit{-0.3333333333333333,  0.19999999999995516,  -0.14285714284665682,
                                          0.11111111015187018,  -0.0909090457530649,  0.07692183125376892,
                                          -0.06664510525508936, 0.05858140904866328,  -0.050854078345894844,
                                          0.03923044778479309,  -0.019175404711104935};
    const T t4 = t2 * t2;
    const T t8 = t4 * t4;
    const auto two = [&](int i) { return mul_add(T(kFit[i + 1]), t2, T(kFit[i])); };
    const T high = mul_add(T(kFit[10]), t4, two(8));
    const T fit = mul_add(mul_add(high, t8, mul_add(two(6), t4, two(4))), t8, mul_add(two(2), t4, two(0)));
    return mul_add(factor * t2, fit, factor);
}

/// atan2 at a third of the cost, and 0 for two zeros of either sign.
template <class T> T angle_of(T sine, T cosine) {
    using Real = RealOf<T>;
    constexpr auto kEighth = Real(0.7853981633974483); // of a turn
    const T slope = Real(kSmallSlope);
    const T x = larger(-cosine, cosine);
    const T y = larger(-sine, sine);
    const MaskOf<T> flat = y < slope * x || y == T(0);
    const MaskOf<T> steep = x < slope * y;
    const T base = select(flat, T(0), select(steep, T(2 * kEighth), T(kEighth)));
    const T rise = select(flat, y, select(steep, -x, y - x));
    const T run = select(flat, select(x == T(0), T(1), x), select(steep, y, y + x));
    const T tangent = rise / run;
    const T acute = base + times_arc_per_tangent(tangent, tangent * tangent);
    const T angle = select(cosine < T(0), T(4 * kEighth) - acute, acute);
    return select(sine < T(0), -angle, angle);
}

} // namespace jointkin::detail

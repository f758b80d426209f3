// What every estimator accepts as a reading.
#pragma once

#include "jointkin/math/vector.hpp"

namespace jointkin::detail {

// The upper limits lie beyond any wearable sensor's range. A NaN fails every comparison.

template <class T> MaskOf<T> usable_squared_gyr(const T& squared) { return squared < T(square(100.0)); }

template <class T> MaskOf<T> usable_squared_acc(const T& squared) {
    return squared > T(1e-24) && squared < T(square(4000.0));
}

template <class T> MaskOf<T> usable_gyr(const Vector3<T>& gyr) { return usable_squared_gyr(dot(gyr, gyr)); }
template <class T> MaskOf<T> usable_acc(const Vector3<T>& acc) { return usable_squared_acc(dot(acc, acc)); }

/// Many devices fill in a packet of zeros for a lost one, so its gyroscope is not usable either.
template <class T> MaskOf<T> has_rate(const Vector3<T>& gyr, const Vector3<T>& acc) {
    return usable_gyr(gyr) && !(dot(gyr, gyr) + dot(acc, acc) == T(0));
}

/// Any unit will do, from tesla to raw counts.
template <class T> MaskOf<T> usable_mag(const Vector3<T>& mag) {
    const T squared = dot(mag, mag);
    return squared > T(1e-24) && squared < T(1e24);
}

} // namespace jointkin::detail

// Tells when a gyroscope reads nothing but its bias, and how far that reading can be trusted.
#pragma once

#include "jointkin/orientation/motion_math.hpp"

namespace jointkin::detail {

/// Takes the means of a block of samples, in the sensor's frame.
template <class T> class RestWatch {
    using Real = RealOf<T>;

  public:
    /// Returns where the sensor has been still for a while. `bias_variance` is summed over the axes.
    MaskOf<T> update(const Vector3<T>& reading, const Vector3<T>& force, const Vector3<T>& bias, const T& bias_variance,
                     const T& duration, const MaskOf<T>& level) {
        usual_reading_ = either(level, follow(usual_reading_, reading, duration, T(kTime)), reading);
        usual_force_ = either(level, follow(usual_force_, force, duration, T(kTime)), force);
        const T sway = squared_distance(reading, usual_reading_);
        const T lean = squared_distance(force, usual_force_); // which gives away a steady turn
        const T scatter = smaller(mul_add(T(square(kRatePerLean)), lean, sway), T(square(kMostSway)));
        scatter_ = follow(scatter_, scatter, duration, T(kTime));
        const MaskOf<T> still =
            level && sway < T(square(kMostSway)) && lean < T(square(kMostLean)) &&
            squared_distance(usual_reading_, bias) < T(square(kMostSigmas)) * bias_variance + T(square(kMostRate));
        still_ = select(still, still_ + duration, T(0));
        return still_ > T(kTime);
    }

    /// (rad/s)² s: of a reading that differs from the bias by `rate`, which is more likely a slow turn if it is large.
    [[nodiscard]] T noise(const Vector3<T>& rate) const {
        return plus(T(kDoubt), dot(rate, rate), T(kSwayTime), scatter_) + T(square(kNoise));
    }

    template <class Visitor> void visit(Visitor& field) {
        field("usual_reading", usual_reading_);
        field("usual_force", usual_force_);
        field("scatter", scatter_);
        field("still", still_);
    }

  private:
    static constexpr Real kTime = 0.5;        // s
    static constexpr Real kMostSway = 0.02;   // rad/s
    static constexpr Real kMostLean = 0.05;   // m/s²
    static constexpr Real kMostRate = 0.035;  // rad/s
    static constexpr Real kMostSigmas = 7;    // for some gyroscopes are far worse than most
    static constexpr Real kRatePerLean = 0.1; // rad/s per m/s²
    static constexpr Real kNoise = 3e-4;      // rad/s √s
    static constexpr Real kDoubt = 0.1;       // s
    static constexpr Real kSwayTime = 1;      // s for which a sway stays alike

    Vector3<T> usual_reading_{T(0), T(0), T(0)}; // rad/s
    Vector3<T> usual_force_{T(0), T(0), T(0)};   // m/s²
    T scatter_ = T(0);                           // (rad/s)²
    T still_ = T(0);                             // s
};

} // namespace jointkin::detail

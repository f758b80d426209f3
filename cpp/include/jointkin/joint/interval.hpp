// Both sensors' samples, summed over a tenth of a second, so that the Kalman filter runs at 10 Hz at any rate.
#pragma once

#include <algorithm>
#include <array>

#include "jointkin/joint/params.hpp"
#include "jointkin/math/quaternion.hpp"

namespace jointkin::detail {

/// s of stillness that make a pose.
template <class T> constexpr T kQuiet = T(0.45);

/// One sensor's motion over an interval, in the frame that it had at the start.
template <class T> struct Increment {
    Quaternion<T> turn;                       ///< start frame from present frame
    Vector3<T> velocity = Vector3<T>::Zero(); ///< ∫ R acc dt
    Vector3<T> position = Vector3<T>::Zero(); ///< ∫∫ R acc dt²
    Vector3<T> gyr = Vector3<T>::Zero();      ///< the mean, with its bias
    Vector3<T> bias = Vector3<T>::Zero();     ///< rad/s taken off the gyroscope for `turn`
    T still_for = 0;                          ///< s of rest up to the interval's end

    template <class Visitor> void visit(Visitor& field) {
        field("turn", turn);
        field("velocity", velocity);
        field("position", position);
        field("gyr", gyr);
        field("bias", bias);
        field("still_for", still_for);
    }
};

template <class T> struct Interval {
    std::array<Increment<T>, 2> sensor;
    T duration = 0;
    T turn_variance = 0;     ///< rad², from samples that were missing
    T velocity_variance = 0; ///< (m/s)², likewise
    T squared_rate = 0;      ///< (rad/s)², both sensors together
    T activity = 0;          ///< from 0 at rest towards 1 in brisk movement
    T shake = 0;             ///< (m/s²)²: variance of the acceleration within the interval, which is large at impacts

    /// Both sensors have been still long enough to call it a pose.
    [[nodiscard]] bool quiet() const { return std::min(sensor[0].still_for, sensor[1].still_for) > kQuiet<T>; }

    /// And so long that not even the slowest exercise is going on.
    [[nodiscard]] bool resting() const { return std::min(sensor[0].still_for, sensor[1].still_for) > T(1.95); }

    /// The rotation from sensor 2 to sensor 1, given what it was at the start.
    [[nodiscard]] Quaternion<T> carry(const Quaternion<T>& relative) const {
        return sensor[0].turn.conjugate() * relative * sensor[1].turn;
    }

    /// The same movement played backwards: rates and their biases change sign, accelerations do not.
    [[nodiscard]] Interval reversed() const {
        Interval result = *this;
        for (Increment<T>& increment : result.sensor) {
            increment.turn = increment.turn.conjugate();
            const Matrix3<T> end_from_start = to_matrix(increment.turn);
            increment.position = end_from_start * (increment.velocity * duration - increment.position);
            increment.velocity = end_from_start * increment.velocity;
            increment.gyr = -increment.gyr;
            increment.bias = -increment.bias;
        }
        return result;
    }

    template <class Visitor> void visit(Visitor& field) {
        field("sensor", sensor);
        field("duration", duration);
        field("turn_variance", turn_variance);
        field("velocity_variance", velocity_variance);
        field("squared_rate", squared_rate);
        field("activity", activity);
        field("shake", shake);
    }
};

} // namespace jointkin::detail

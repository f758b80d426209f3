// What the joint's Kalman filter estimates.
#pragma once

#include <Eigen/Core>
#include <array>

#include "jointkin/joint/axis_fit.hpp"

namespace jointkin::detail {

// Where each part lies in the state. Biases and lever arms come in pairs, in their sensors' frames.
// The motion is in the common frame, which sensor 1's gyroscope holds still.
constexpr int kTurn = 0;      // rad: error of sensor 2's orientation
constexpr int kVelocity = 3;  // m/s: sensor 1's, less sensor 2's
constexpr int kOffset = 6;    // m: the joint as sensor 1 places it, less as sensor 2 does
constexpr int kGyrBias = 9;   // rad/s
constexpr int kLag = 15;      // s by which the accelerometers' readings are older than the gyroscopes'
constexpr int kAccBias = 16;  // m/s²
constexpr int kLeverArm = 22; // m
constexpr int kMovingStates = 9;
constexpr int kStates = 28; // a multiple of four, so that a column fills whole SIMD registers

/// The filter's mean, which is all that a smoother keeps of it.
template <class T> struct RelativeState {
    using Vector = Eigen::Matrix<T, kStates, 1>;

    std::array<Quaternion<T>, 2> common_from_sensor;
    Vector values = Vector::Zero(); ///< its turn stays zero

    [[nodiscard]] Quaternion<T> relative() const { return common_from_sensor[0].conjugate() * common_from_sensor[1]; }

    [[nodiscard]] VectorPair<T> pair(int first) const {
        return {values.template segment<3>(first), values.template segment<3>(first + 3)};
    }

    void turn_sensor2(const Vector3<T>& turn) {
        common_from_sensor[1] = from_rotation_vector(turn) * common_from_sensor[1];
    }

    void add(const Vector& correction) {
        turn_sensor2(correction.template segment<3>(kTurn));
        values += correction;
        values.template segment<3>(kTurn).setZero();
    }

    /// Turns sensor 2 about `up` (in sensor 1's frame) until the hinge's axes agree.
    void face_hinge(const Hinge<T>& hinge, const Vector3<T>& up) {
        const T angle = angle_about(up, relative().rotate(hinge.axis[1]), hinge.axis[0]);
        turn_sensor2(common_from_sensor[0].rotate(up) * angle);
    }

    /// Turns sensor 2 the shortest way until its `direction2` lies along sensor 1's `direction1`.
    void align(const Vector3<T>& direction1, const Vector3<T>& direction2) {
        const Vector3<T> target = common_from_sensor[0].rotate(direction1);
        common_from_sensor[1] =
            shortest_arc(common_from_sensor[1].rotate(direction2), target, any_across(target)) * common_from_sensor[1];
    }

    /// How far sensor 2's copy of the hinge's axis is from sensor 1's, in sensor 1's frame.
    [[nodiscard]] Vector3<T> off_hinge(const Hinge<T>& hinge) const {
        return relative().rotate(hinge.axis[1]) - hinge.axis[0];
    }

    /// For the same movement played backwards.
    void reverse_time() { values.template segment<7>(kGyrBias) *= T(-1); }

    template <class Visitor> void visit(Visitor& field) {
        field("common_from_sensor", common_from_sensor);
        field("values", values);
    }
};

} // namespace jointkin::detail

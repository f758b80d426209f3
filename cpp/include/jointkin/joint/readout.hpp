// The last stage of the live and the whole-record form: a rotation becomes one row of output.
#pragma once

#include <cmath>
#include <cstdint>

#include "jointkin/joint/anatomy.hpp"
#include "jointkin/joint/interval_builder.hpp"

namespace jointkin {

template <class T> struct JointEstimate {
    T angle = 0;        ///< rad, flexion positive
    T sigma = 1;        ///< rad
    Quaternion<T> quat; ///< from sensor 2's frame into sensor 1's
    std::uint32_t flags = kWarmingUp;

    template <class Visitor> void visit(Visitor& field) {
        field("angle", angle);
        field("sigma", sigma);
        field("quat", quat);
        field("flags", flags);
    }
};

/// What has been found out about the joint.
struct JointFindings {
    JointAngleParams calibration; ///< empty where nothing is known yet
    ZeroSource zero_source = ZeroSource::kNone;
    double stance_age = 0; ///< s from the stance to the last sample, if the zero is one

    template <class Visitor> void visit(Visitor& field) {
        calibration.visit(field);
        field("zero_source", zero_source);
        field("stance_age", stance_age);
    }
};

namespace detail {

/// rad² of doubt about the rotation, beyond which a row is warming up.
template <class T> constexpr T kLargestVariance = square(T(0.05));

template <class T> struct Pose {
    Quaternion<T> relative;
    T angle; ///< rad, within ±π
};

/// What the rows of one interval share.
template <class T> class Readout {
  public:
    Readout() = default;

    /// `variance` is the angle's; `trusted` says that the rotation can be trusted.
    Readout(const Anatomy<T>& anatomy, const Hinge<T>& hinge, const Lean<T>& lean, T variance, bool trusted,
            bool slipped)
        : lean_(lean), distal_(anatomy.zero()[1]), variance_(variance + (slipped ? square(T(0.1)) : T(0))),
          flags_(flag_if(!anatomy.complete(), kWarmingUp) | flag_if(slipped, kSlipped) |
                 flag_if(anatomy.zero_source() == ZeroSource::kMotion, kZeroEstimated)),
          trusted_(trusted) {
        const Vector3<T> axis = anatomy.anatomical_axis(hinge);
        ahead_ = across(anatomy.zero()[0], axis);
        aside_ = cross(axis, anatomy.zero()[0]);
    }

    /// From the filter's rotation. As in Grood and Suntay's convention, a twist of the distal segment is no flexion.
    template <class Pack> [[nodiscard]] Pose<Pack> pose(const Quaternion<Pack>& tracked) const {
        const Quaternion<Pack> relative = lean_.undone(tracked);
        const Vector3<Pack> distal = relative.rotate(in_lanes<Pack>(distal_));
        return {relative, angle_of(dot(in_lanes<Pack>(aside_), distal), dot(in_lanes<Pack>(ahead_), distal))};
    }

    /// Makes `estimate` the next row.
    void advance(JointEstimate<T>& estimate, const Pose<T>& pose, const SampleStatus<T>& status) const {
        constexpr T kTurnAngle = T(2 * EIGEN_PI);
        const bool tracking = trusted_ && status.running && status.turn_variance < kLargestVariance<T>;
        const std::uint32_t flags = flags_ | status.flags | flag_if(!tracking, kWarmingUp);
        estimate.quat = same_sign(pose.relative, estimate.quat);
        estimate.sigma = std::sqrt(variance_ + status.turn_variance + (tracking ? T(0) : square(T(0.3))));
        T angle = pose.angle;
        // Only a settled angle is continued through ±180°; a guess that jumps must not add a whole turn.
        if (std::abs(angle - estimate.angle) > kTurnAngle / 2 && ((flags | estimate.flags) & kWarmingUp) == 0) {
            angle = mul_add(kTurnAngle, std::round((estimate.angle - angle) / kTurnAngle), angle);
        }
        estimate.angle = angle;
        estimate.flags = flags;
    }

    template <class Visitor> void visit(Visitor& field) {
        field("lean", lean_);
        field("ahead", ahead_);
        field("aside", aside_);
        field("distal", distal_);
        field("variance", variance_);
        field("flags", flags_);
        field("trusted", trusted_);
    }

  private:
    Lean<T> lean_;
    Vector3<T> ahead_ = Vector3<T>::Zero();  // where `distal_` points at 0°, in sensor 1's frame
    Vector3<T> aside_ = Vector3<T>::Zero();  // and at 90°
    Vector3<T> distal_ = Vector3<T>::Zero(); // in sensor 2's frame
    T variance_ = 1;                         // rad²
    std::uint32_t flags_ = 0;
    bool trusted_ = false;
};

/// Adds up time steps as the caller's clock does: gaps and steps back count, a NaN does not.
inline double later(double time, double dt) { return std::isfinite(dt) ? time + dt : time; }

} // namespace detail
} // namespace jointkin

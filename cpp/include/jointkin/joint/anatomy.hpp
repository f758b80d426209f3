// From a relative rotation to a flexion angle: which way is positive, and where zero is.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "jointkin/joint/axis_fit.hpp"
#include "jointkin/joint/interval.hpp"
#include "jointkin/joint/lean.hpp"
#include "jointkin/joint/slip_watch.hpp"

namespace jointkin::detail {

/// What the filter knows of the limb at present.
template <class T> struct Limb {
    const AxisFit<T>& fit;
    const Hinge<T>& hinge;
    VectorPair<T> lever_arms;
    Lean<T> lean;
    bool measured; ///< heading, axis and lever arms can be trusted
};

/// The mean accelerations of a quiet period.
template <class T> struct QuietPose {
    VectorPair<T> impulse = zero_pair<T>();
    T duration = 0;
    double time = 0; ///< s: when it was first seen, which also tells one period from another

    [[nodiscard]] bool seen() const { return duration > 0; }

    [[nodiscard]] VectorPair<T> up(const Limb<T>& limb) const {
        const VectorPair<T>& acc_bias = limb.lean.true_bias();
        return {unit<T>(impulse[0] - acc_bias[0] * duration), unit<T>(impulse[1] - acc_bias[1] * duration)};
    }

    template <class Visitor> void visit(Visitor& field) {
        field("impulse", impulse);
        field("duration", duration);
        field("time", time);
    }
};

/// A pose is a pair of directions, one in each sensor's frame, that are parallel when the joint is in it.
/// Taken from gravity, such a pair does not depend on the heading, which is unknown before the first movement.
template <class T> class Anatomy {
  public:
    explicit Anatomy(const JointAngleParams& params) : params_(params) {
        if (params.zero) {
            given_zero_ = cast_pair<T>(*params.zero);
        }
    }

    /// The flexion axis in sensor 1's frame, directed so that flexion is right-handed about it.
    [[nodiscard]] const Vector3<T>& axis() const { return axis_; }
    [[nodiscard]] double stance_time() const { return stance_.time; }

    [[nodiscard]] Lean<T> lean(const VectorPair<T>& acc_bias) const { return {acc_bias, habitual_up_}; }

    [[nodiscard]] ZeroSource zero_source() const {
        if (given_zero_) {
            return ZeroSource::kGiven;
        }
        if (stance_.seen()) {
            return ZeroSource::kStance;
        }
        return has_ends_ ? ZeroSource::kMotion : ZeroSource::kNone;
    }

    /// Axis, sign and zero are all known. A zero along the axis is no zero.
    [[nodiscard]] bool complete() const {
        return sign_known_ && zero_source() != ZeroSource::kNone && std::abs(dot(zero_[0], axis_)) < T(0.95);
    }

    [[nodiscard]] bool steady() const { return sign_known_ && (given_zero_ || stance_.seen()); }

    /// The axis that flexion is read about. Tissue that twists as the knee bends tilts the axis of the sensors'
    /// movement, while that of the bones is level in standing.
    [[nodiscard]] Vector3<T> anatomical_axis(const Hinge<T>& hinge) const {
        constexpr T kSteepest = T(0.5);
        return unit<T>(axis_ - upright_ * (hinge.softness() * std::clamp(dot(axis_, upright_), -kSteepest, kSteepest)));
    }

    [[nodiscard]] const VectorPair<T>& zero() const { return zero_; }

    /// rad² that the filter's covariance does not hold: soft tissue, and what is not known yet.
    [[nodiscard]] T model_variance(const Hinge<T>& hinge, const Quaternion<T>& relative) const {
        if (!complete()) {
            return square(T(0.5));
        }
        const T zero_variance = zero_source() == ZeroSource::kMotion ? square(T(0.15)) : square(T(0.005));
        if (!hinge.holds) {
            return zero_variance + square(T(0.03));
        }
        // Tissue that moves the sensors off the hinge moves them about it too, up to a few degrees.
        const T usual = square(T(0.04)) * hinge.softness();
        const T present = square(T(0.2)) * (relative.rotate(hinge.axis[1]) - hinge.axis[0]).squaredNorm();
        return zero_variance + usual + present;
    }

    [[nodiscard]] JointAngleParams given() const {
        JointAngleParams given = params_;
        if (given_zero_) {
            given.zero = cast_pair<double>(*given_zero_);
        }
        return given;
    }

    /// The parameters with which a new estimator would start where this one has got to.
    [[nodiscard]] JointAngleParams calibration(const Limb<T>& limb) const {
        JointAngleParams found = given();
        if (limb.measured) {
            found.lever_arms = params_.lever_arms.value_or(cast_pair<double>(limb.lever_arms));
            found.joint = limb.hinge.holds ? Joint::kHinge : Joint::kBall;
        }
        if (const VectorPair<T> axes = undirected_axes(limb); sign_known_ && !axes[1].isZero(0)) {
            found.axis = params_.axis.value_or(cast_pair<double>(axes));
            found.sign = dot(axes[0], axis_) < 0 ? -1 : 1;
        }
        if (zero_source() == ZeroSource::kStance) {
            found.zero = cast_pair<double>(zero_);
        }
        return found;
    }

    /// Until anything better is known, the first sample is zero.
    void start(const VectorPair<T>& acc, const Limb<T>& limb) {
        if (zero_[0].isZero(0)) {
            zero_ = {unit(acc[0]), unit(acc[1])};
        }
        decide(limb);
    }

    /// Makes `relative` the zero. `up`, in sensor 1's frame, serves while the heading or the axis is unknown.
    void set_zero(const Quaternion<T>& relative, const Vector3<T>& up, const Limb<T>& limb) {
        const Vector3<T> distal = complete() ? zero_[1] : segment_axes(limb)[1];
        const Vector3<T> direction = complete() || limb.measured ? relative.rotate(distal) : up;
        zero_ = {direction, relative.conjugate().rotate(direction)};
        given_zero_ = zero_;
    }

    /// After a slip, a given axis no longer holds, and the next stance is a better zero than the last.
    void remount(Slip slip) {
        if (slip == Slip::kNone) {
            return;
        }
        params_.axis.reset();
        params_.sign.reset();
        if (slip == Slip::kLarge) {
            params_.zero.reset();
            *this = Anatomy(params_);
        }
        first_ = latest_ = {};
        was_quiet_ = false;
        stale_stance_ = stance_.seen();
    }

    /// Notes which way is up while the limb moves, and which way the distal segment swings fastest.
    void learn_habit(const Interval<T>& interval) {
        const T weight = interval.activity * interval.duration;
        const T keep = T(60) / (T(60) + weight);
        for (int i = 0; i < 2; ++i) {
            habitual_up_[i] = keep * habitual_up_[i] + interval.activity * interval.sensor[i].velocity;
        }
        const Vector3<T> rate = interval.sensor[1].gyr;
        swing_ = keep * swing_ + rate.squaredNorm() * interval.duration * rate;
        swing_weight_ = keep * swing_weight_ + rate.squaredNorm() * interval.duration * rate.norm();
    }

    /// Notes quiet poses; the interval ended at `time`.
    void observe(const Interval<T>& interval, double time) {
        const bool continues = was_quiet_;
        was_quiet_ = interval.quiet();
        if (!was_quiet_) {
            return;
        }
        if (!continues) {
            latest_ = {zero_pair<T>(), 0, time};
        }
        if (latest_.duration < T(9.95)) {
            latest_.impulse[0] += interval.sensor[0].velocity;
            latest_.impulse[1] += interval.sensor[1].velocity;
            latest_.duration += interval.duration;
        }
        if (!first_.seen() || first_.time == latest_.time) {
            first_ = latest_;
        }
        if (stance_.seen() && stance_.time == latest_.time) {
            stance_ = latest_;
        }
    }

    [[nodiscard]] bool follows_ends(const Limb<T>& limb) const { return limb.measured && !stance_.seen(); }

    /// Follows the two ends of the range of movement. They give way slowly, so that a glitch does not last.
    void stretch(const Quaternion<T>& relative, const Interval<T>& interval, const Limb<T>& limb) {
        if (!follows_ends(limb)) {
            return;
        }
        if (!has_ends_) {
            ends_ = {relative, relative};
            has_ends_ = true;
        }
        const VectorPair<T> straight = segment_axes(limb);
        const Vector3<T> middle = limb.lean.seen(limb.fit.path_mean(), straight[1]);
        const auto place = [&](const Quaternion<T>& pose) {
            return angle_about(axis_, middle, pose.rotate(straight[1]));
        };
        const T give = T(0.01) * interval.activity * interval.duration;
        for (int i = 0; i < 2; ++i) {
            const T beyond = (place(relative) - place(ends_[i])) * (i == 0 ? T(-1) : T(1));
            ends_[i] = beyond > 0 ? relative : unit(sum(ends_[i], scaled(same_sign(relative, ends_[i]), give)));
        }
    }

    void decide(const Limb<T>& limb) {
        const Vector3<T> axis = undirected_axes(limb)[0];
        axis_ = axis * T(params_.sign.value_or(dot(axis, axis_) < 0 ? -1 : 1));
        if (limb.measured) {
            choose_stance(limb);
        }
        if (params_.sign) {
            sign_known_ = sign_known_ || params_.axis || limb.measured;
        } else {
            choose_sign(limb);
        }
        choose_zero(limb);
    }

    template <class Visitor> void visit(Visitor& field) {
        field("params", params_);
        field("axis", axis_);
        field("stale_stance", stale_stance_);
        field("zero", zero_);
        field("upright", upright_);
        field("given_zero", given_zero_);
        field("habitual_up", habitual_up_);
        field("swing", swing_);
        field("swing_weight", swing_weight_);
        field("first", first_);
        field("latest", latest_);
        field("stance", stance_);
        field("ends", ends_);
        field("has_ends", has_ends_);
        field("was_quiet", was_quiet_);
        field("sign_known", sign_known_);
    }

  private:
    // A found axis has its largest component in sensor 1's frame positive, which gives `sign` a meaning.
    [[nodiscard]] VectorPair<T> undirected_axes(const Limb<T>& limb) const {
        if (params_.axis) {
            return cast_pair<T>(*params_.axis);
        }
        const Vector3<T> axis = limb.lean.undone(0, limb.fit.axis());
        Eigen::Index largest = 0;
        axis.cwiseAbs().maxCoeff(&largest);
        const T sign = axis(largest) < 0 ? T(-1) : T(1);
        return {sign * axis, sign * limb.lean.undone(1, limb.fit.in_sensor2(limb.fit.axis()))};
    }

    [[nodiscard]] VectorPair<T> directed_axes(const Limb<T>& limb) const {
        const VectorPair<T> axes = undirected_axes(limb);
        return {axis_, dot(axes[0], axis_) < 0 ? Vector3<T>(-axes[1]) : axes[1]};
    }

    // Up each segment, to within 30° or so: sensors sit on the skin, not on the line between the joints.
    // A short lever arm says little, and then the direction of gravity during movement takes over.
    [[nodiscard]] VectorPair<T> segment_axes(const Limb<T>& limb) const {
        constexpr T kHabit = T(0.05); // m of lever arm that the habit is worth
        const VectorPair<T> axes = undirected_axes(limb);
        return {unit(across<T>(kHabit * unit(habitual_up_[0]) - limb.lever_arms[0], axes[0])),
                unit(across<T>(kHabit * unit(habitual_up_[1]) + limb.lever_arms[1], axes[1]))};
    }

    // The cosine of each segment's tilt. A pelvis's lever arm is not upright, so at a ball joint it does not count.
    [[nodiscard]] std::array<T, 2> uprightness(const QuietPose<T>& pose, const Limb<T>& limb) const {
        const VectorPair<T> up = pose.up(limb);
        const VectorPair<T> segment = segment_axes(limb);
        return {params_.joint == Joint::kBall ? T(1) : dot(up[0], segment[0]), dot(up[1], segment[1])};
    }

    [[nodiscard]] bool stands(const QuietPose<T>& pose, const Limb<T>& limb, T largest_tilt) const {
        const auto [proximal, distal] = uprightness(pose, limb);
        return std::min(proximal, distal) > std::cos(largest_tilt);
    }

    [[nodiscard]] bool sits(const QuietPose<T>& pose, const Limb<T>& limb) const {
        const auto [proximal, distal] = uprightness(pose, limb);
        return proximal < std::cos(T(0.85)) && distal > std::cos(T(0.85));
    }

    // The flexion of one pose, counted from another.
    [[nodiscard]] T between(const VectorPair<T>& zero, const VectorPair<T>& pose, const Limb<T>& limb) const {
        const VectorPair<T> axes = directed_axes(limb);
        return angle_about(axes[0], zero[0], pose[0]) - angle_about(axes[1], zero[1], pose[1]);
    }

    void choose_stance(const Limb<T>& limb) {
        constexpr T kLargestTilt = T(0.7); // rad; sitting is 1.57, less the error of the segment's axis
        if (stance_.seen() && !stands(stance_, limb, kLargestTilt + T(0.3))) {
            stance_ = {};
        }
        if (!stance_.seen() && first_.seen() && stands(first_, limb, kLargestTilt)) {
            stance_ = first_;
        }
        if (latest_.seen() && latest_.time != stance_.time && stands(latest_, limb, kLargestTilt)) {
            // A pose that a later one undercuts by far was a crouch.
            const T bound = stale_stance_ ? T(0.3) : T(-0.3);
            if (!stance_.seen() || (sign_known_ && between(stance_.up(limb), latest_.up(limb), limb) < bound)) {
                stance_ = latest_;
                stale_stance_ = false;
            }
        }
    }

    // In rad: positive if flexion seems right-handed about the axis. A knee bends far further one way from
    // straight than the other.
    [[nodiscard]] T sign_evidence(const Limb<T>& limb) const {
        const auto mean_flexion = [&](const VectorPair<T>& zero) {
            return angle_about<T>(axis_, zero[0], limb.lean.seen(limb.fit.path_mean(), zero[1]));
        };
        if (!limb.measured) {
            return sign_known_ ? T(0) : mean_flexion(zero_);
        }
        const VectorPair<T> straight = segment_axes(limb);
        for (const QuietPose<T>* pose : {&first_, &latest_}) {
            if (!stance_.seen() && pose->seen() && sits(*pose, limb)) {
                return between(straight, pose->up(limb), limb);
            }
        }
        if (stance_.seen()) {
            return mean_flexion(stance_.up(limb));
        }
        // Straight is known only roughly, so count too that in gait a shank swings fastest forwards.
        const T swing = dot(swing_, directed_axes(limb)[1]) / (swing_weight_ + T(1));
        return mean_flexion(straight) - T(2) * swing;
    }

    void choose_sign(const Limb<T>& limb) {
        constexpr T kClear = T(0.1); // rad
        const T evidence = sign_evidence(limb);
        if (evidence < (sign_known_ ? -kClear : T(0))) {
            axis_ = -axis_;
            std::swap(ends_[0], ends_[1]);
        }
        const bool clear =
            stance_.seen() ? std::abs(evidence) > kClear : limb.fit.explored() && std::abs(evidence) > 3 * kClear;
        sign_known_ = sign_known_ || (limb.measured && clear);
    }

    void choose_zero(const Limb<T>& limb) {
        const VectorPair<T> standing =
            stance_.seen() ? stance_.up(limb) : cast_pair<T>(params_.zero.value_or(zero_pair<double>()));
        upright_ = standing[0];
        if (given_zero_) {
            zero_ = *given_zero_;
        } else if (stance_.seen()) {
            zero_ = standing;
        } else if (has_ends_) {
            // The straightest pose seen, unless the lever arms show that even it was well bent.
            const VectorPair<T> straight = segment_axes(limb);
            const Vector3<T> end = ends_[0].rotate(straight[1]);
            const T bend = std::max(angle_about(axis_, straight[0], end) - T(0.25), T(0));
            zero_ = {from_rotation_vector<T>(-bend * axis_).rotate(end), straight[1]};
        } else if (first_.seen()) {
            zero_ = first_.up(limb);
        }
    }

    JointAngleParams params_;
    Vector3<T> axis_ = Vector3<T>::Zero();
    VectorPair<T> zero_ = zero_pair<T>();
    Vector3<T> upright_ = Vector3<T>::Zero(); // up in standing, in sensor 1's frame, if that is known
    std::optional<VectorPair<T>> given_zero_;
    VectorPair<T> habitual_up_ = zero_pair<T>(); // acceleration summed over the last minute of movement
    Vector3<T> swing_ = Vector3<T>::Zero();      // ∫ |ω|² ω dt of sensor 2, likewise
    T swing_weight_ = 0;                         // ∫ |ω|³ dt
    QuietPose<T> first_;
    QuietPose<T> latest_;
    QuietPose<T> stance_;
    std::array<Quaternion<T>, 2> ends_; // the most extended and the most flexed
    bool stale_stance_ = false;         // it was before a slip
    bool has_ends_ = false;
    bool was_quiet_ = false;
    bool sign_known_ = false;
};

} // namespace jointkin::detail

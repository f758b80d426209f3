// The joint's main axis and mean pose, from how the two sensors turn against each other.
#pragma once

#include <algorithm>
#include <cmath>

#include "jointkin/joint/params.hpp"
#include "jointkin/math/quaternion.hpp"

namespace jointkin::detail {

/// The soft constraint that both sensors' axes are parallel.
template <class T> struct Hinge {
    VectorPair<T> axis = zero_pair<T>();
    T spread = T(0.1); ///< rad RMS by which they are not
    bool holds = false;

    /// Not even a machine's hinge is taken to be tighter.
    static constexpr T kLeastSpread = T(0.02);
    /// A knee under soft tissue reaches 0.2.
    static constexpr T kWidestSpread = T(0.25);

    /// rad² of the spread that are put down to soft tissue.
    [[nodiscard]] T tissue_variance() const { return (spread - kLeastSpread) * (spread + kLeastSpread); }

    /// From 0 for a machine's hinge towards 1 for a knee.
    [[nodiscard]] T softness() const { return tissue_variance() / (tissue_variance() + square(T(0.025))); }

    /// Of one observation of the constraint. A deviation lasts for many intervals, so each of them counts for little.
    [[nodiscard]] T variance() const { return square(T(0.08) + spread); }

    /// For the same reason, a filter that is near the truth may take it every second interval, at twice the weight.
    [[nodiscard]] T variance_of_two() const { return variance() / T(2); }

    /// False while the joint moves well out of its hinge.
    [[nodiscard]] bool admits(const Vector3<T>& off_hinge) const {
        return off_hinge.squaredNorm() < square(T(3) * spread + T(0.1));
    }

    template <class Visitor> void visit(Visitor& field) {
        field("axis", axis);
        field("spread", spread);
        field("holds", holds);
    }
};

template <class T> class AxisFit {
  public:
    /// Enough movement has been seen: a bend of 30° and back.
    [[nodiscard]] bool found() const { return travel_ > T(1); }
    /// And enough to take for its whole range: nearly two strides, or one deep squat.
    [[nodiscard]] bool explored() const { return travel_ > T(4); }
    /// And enough to tell a change in it: four strides.
    [[nodiscard]] bool established() const { return travel_ > T(8); }
    /// The principal axis of the relative turns, in sensor 1's frame; zero before any movement.
    [[nodiscard]] const Vector3<T>& axis() const { return axis_; }
    /// The mean rotation from sensor 2 to sensor 1 along the path of the movement.
    [[nodiscard]] Matrix3<T> path_mean() const { return path_sum_ * (T(1) / (path_weight_ + kTiny)); }

    /// The same axis, seen from sensor 2.
    [[nodiscard]] Vector3<T> in_sensor2(const Vector3<T>& axis) const { return unit<T>(path_sum_.transpose() * axis); }

    /// rad RMS by which the axis wanders in sensor 2's frame.
    [[nodiscard]] T spread(const Vector3<T>& axis) const {
        return std::sqrt(std::max(T(2) * (T(1) - (path_mean().transpose() * axis).norm()), T(0)));
    }

    /// `turn` is a relative turn in sensor 1's frame that ended at `relative`. Turns are pooled until they stand
    /// clear of the noise, and what lies more than `memory` rad of movement back fades.
    void add(const Vector3<T>& turn, const Quaternion<T>& relative, T weight, T memory) {
        pooled_turn_ += turn;
        const T path = pooled_turn_.norm();
        if (path < T(0.03)) {
            return;
        }
        const T keep = memory / (memory + path);
        const Matrix3<T> rotation = to_matrix(relative);
        scatter_ = keep * scatter_ + weight * pooled_turn_ * pooled_turn_.transpose();
        path_sum_ = keep * path_sum_ + weight * path * rotation;
        path_weight_ = keep * path_weight_ + weight * path;
        travel_ = keep * travel_ + path;

        // Two steps of power iteration follow the eigenvector. A little of the new turn gets it started.
        const T side = dot(axis_, pooled_turn_) < 0 ? T(-1) : T(1);
        axis_ = unit<T>(scatter_ * (scatter_ * (axis_ + T(1e-3) * side * pooled_turn_)));
        rest();
    }

    /// `add`, for a live fit.
    void follow(const Vector3<T>& turn, const Quaternion<T>& relative, T weight, bool resting) {
        if (resting) {
            rest();
        } else {
            add(turn, relative, weight, T(200));
        }
    }

    /// Drops the pooled turn, which at rest is only drift.
    void rest() { pooled_turn_.setZero(); }

    template <class Visitor> void visit(Visitor& field) {
        field("scatter", scatter_);
        field("path_sum", path_sum_);
        field("axis", axis_);
        field("pooled_turn", pooled_turn_);
        field("path_weight", path_weight_);
        field("travel", travel_);
    }

  private:
    static constexpr T kTiny = T(1e-30);

    Matrix3<T> scatter_ = Matrix3<T>::Zero();
    Matrix3<T> path_sum_ = Matrix3<T>::Zero();
    Vector3<T> axis_ = Vector3<T>::Zero();
    Vector3<T> pooled_turn_ = Vector3<T>::Zero();
    T path_weight_ = 0;
    T travel_ = 0; // rad
};

/// The hinge that the parameters and the movement so far support.
template <class T> Hinge<T> find_hinge(const JointAngleParams& params, const AxisFit<T>& fit) {
    Hinge<T> hinge;
    hinge.axis = params.axis ? cast_pair<T>(*params.axis) : VectorPair<T>{fit.axis(), fit.in_sensor2(fit.axis())};
    const T spread = fit.found() ? fit.spread(hinge.axis[0]) : hinge.spread;
    hinge.spread = std::clamp(spread, Hinge<T>::kLeastSpread, Hinge<T>::kWidestSpread);
    hinge.holds = (params.axis || fit.found()) &&
                  (params.joint == Joint::kHinge || (params.joint == Joint::kAuto && spread < Hinge<T>::kWidestSpread));
    return hinge;
}

} // namespace jointkin::detail

// Notices that a sensor has turned on its strap.
#pragma once

#include <algorithm>
#include <cstdint>

#include "jointkin/joint/axis_fit.hpp"
#include "jointkin/joint/interval.hpp"

namespace jointkin::detail {

enum class Slip : std::uint8_t {
    kNone,
    kSmall,
    kLarge, ///< so large that the zero and the sign are lost too
};

/// Soft tissue moves the sensors off the hinge and back within a stride. If they stay off it, a slip is suspected
/// and the axis is fitted afresh. It is confirmed if that gives as good a hinge in another place.
template <class T> class SlipWatch {
  public:
    [[nodiscard]] bool suspects() const { return suspects_; }
    /// The hinge as it was before the suspicion.
    [[nodiscard]] const Hinge<T>& former() const { return former_; }
    [[nodiscard]] const AxisFit<T>& fresh_fit() const { return fresh_fit_; }

    /// While nothing is suspected. `known` says that `hinge` is more than a first guess.
    void compare(const Quaternion<T>& relative, const Interval<T>& interval, const Hinge<T>& hinge, bool known) {
        bool calm = true;
        if (former_.holds) {
            constexpr T kMemory = 2; // s of movement
            const Vector3<T> off = relative.rotate(former_.axis[1]) - former_.axis[0];
            const T excess = off.norm() / (T(2) * limit()); // clipped, so that one sharp turn counts for little
            drift_ += interval.activity * interval.duration / kMemory * (off / std::max(excess, T(1)) - drift_);
            suspects_ = drift_.squaredNorm() > square(limit());
            calm = excess < T(1) && drift_.squaredNorm() < square(limit() / T(2));
        }
        if (calm) {
            former_ = hinge;
            former_.holds = hinge.holds && known;
        } else if (suspects_) {
            fresh_fit_ = {};
        }
    }

    /// While a slip is suspected. Returns the one that this interval confirms.
    [[gnu::noinline]] Slip investigate(const Vector3<T>& turn, const Quaternion<T>& relative,
                                       const Interval<T>& interval) {
        fresh_fit_.follow(turn, relative, T(1), interval.resting());
        if (!fresh_fit_.established()) {
            return Slip::kNone;
        }
        const Hinge<T> fresh = find_hinge(JointAngleParams{}, fresh_fit_);
        const T sign = dot(fresh.axis[0], former_.axis[0]) + dot(fresh.axis[1], former_.axis[1]) < 0 ? T(-1) : T(1);
        const T moved =
            (sign * fresh.axis[0] - former_.axis[0]).norm() + (sign * fresh.axis[1] - former_.axis[1]).norm();
        const bool confirmed = fresh.holds && fresh.spread < T(2) * former_.spread + T(0.02) && moved > limit();
        if (!confirmed && moved > limit() && ++attempts_ < 3) { // it may have been sliding still
            fresh_fit_ = {};
            return Slip::kNone;
        }
        attempts_ = 0;
        suspects_ = false;
        former_.holds = false;
        drift_.setZero();
        if (!confirmed) {
            return Slip::kNone;
        }
        return moved > T(1) ? Slip::kLarge : Slip::kSmall;
    }

    template <class Visitor> void visit(Visitor& field) {
        field("former", former_);
        field("fresh_fit", fresh_fit_);
        field("drift", drift_);
        field("attempts", attempts_);
        field("suspects", suspects_);
    }

  private:
    [[nodiscard]] T limit() const { return T(0.04) + former_.spread; } // rad

    Hinge<T> former_;
    AxisFit<T> fresh_fit_;
    Vector3<T> drift_ = Vector3<T>::Zero(); // the recent mean of the axes' difference
    int attempts_ = 0;
    bool suspects_ = false;
};

} // namespace jointkin::detail

#pragma once

#include <algorithm>
#include <cstdint>

#include "jointkin/flags.hpp"

namespace jointkin::detail {

template <class Real> struct Step {
    Real dt;             ///< s to integrate; zero where the time is at fault
    std::uint32_t flags; ///< kGap or kBadTime
    bool breaks;         ///< the motion since the last sample is unknown
    Real jump = 0;       ///< s by which the clock moved, if it breaks
};

/// Tells usable time steps from gaps and faults of the clock.
template <class Real> class Timing {
  public:
    explicit Timing(Real rate) : period_(Real(1) / rate), longest_(std::max(Real(0.105), Real(4.5) * period_)) {}

    [[nodiscard]] Real period() const { return period_; }
    /// The longest step that is integrated, in s.
    [[nodiscard]] Real longest() const { return longest_; }

    /// `judge` would pass this step as it is, and change nothing.
    [[nodiscard]] bool regular(Real dt) const { return dt > 0 && dt <= longest_ && ahead_ == 0; }

    Step<Real> judge(Real dt) {
        const Real net = dt - ahead_;
        if (net > longest_ || net < -longest_) {
            ahead_ = 0;
            return {0, net > 0 ? kGap : kBadTime, true, net};
        }
        if (net > 0) {
            ahead_ = 0;
            return {net, 0, false};
        }
        if (net <= 0) { // not NaN
            ahead_ = -net;
        }
        return {0, kBadTime, false};
    }

    template <class Visitor> void visit(Visitor& field) { field("ahead", ahead_); }

  private:
    Real period_;
    Real longest_;
    Real ahead_ = 0; // s integrated beyond the last stamp, after a packet out of order
};

} // namespace jointkin::detail

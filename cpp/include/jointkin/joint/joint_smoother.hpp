// The whole-record form of JointAngle.
#pragma once

#include <algorithm>
#include <cstddef>
#include <deque>
#include <iterator>
#include <vector>

#include "jointkin/joint/row_queue.hpp"
#include "jointkin/joint/rts.hpp"
#include "jointkin/joint/tracker.hpp"
#include "jointkin/math/trigonometry.hpp"

namespace jointkin::detail {

/// The tracker runs through the record, and ends each unbroken stretch knowing the heading and the constants.
/// From there a filter runs back to the stretch's start and is smoothed. One axis, sign and zero serve all rows
/// from one slip to the next.
template <class T> class JointSmoother {
  public:
    JointSmoother(T rate, const JointAngleParams& params) : rate_(rate), params_(params), tracker_(params) {}

    /// Call with every sample in turn, then `solve`, then `write`.
    [[gnu::flatten]] void add(const PairSample<T>& sample) {
        time_ = later(time_, sample.dt);
        const Event event = builder_.add(sample);
        if (event != Event::kNone) {
            add_node(event, sample);
        }
    }

    JointFindings solve() {
        Anatomy<T> anatomy(params_);
        JointFindings findings;
        for (std::size_t m = 0; m < mountings_.size(); ++m) {
            const std::size_t end = m + 1 < mountings_.size() ? mountings_[m + 1].first : nodes_.size();
            Mounting& mounting = mountings_[m];
            for (std::size_t first = mounting.first, next = first + 1; first < end; first = next++) {
                while (next < end && !nodes_[next].opens_stretch) {
                    ++next;
                }
                smooth(first, next - 1, mounting);
            }
            findings = find_anatomy(anatomy, mounting, end);
        }
        return findings;
    }

    /// `next_sample()` gives the same samples again, and `emit(estimate)` takes a row for each.
    template <class Pack = T, class NextSample, class Emit>
    [[gnu::flatten]] void write(std::size_t rows, NextSample next_sample, Emit emit) const {
        IntervalBuilder<T> builder(rate_);
        JointEstimate<T> estimate;
        Span span = nodes_.empty() ? Span{} : span_from(0);
        std::size_t next_node = 0;
        RowQueue<Pack> queue;
        const auto closed = [&](const Quaternion<Pack>& carried, const Pack& seconds) {
            return turn_by(scaled(in_lanes<Pack>(span.closing_rate), seconds)) * carried;
        };
        const auto flush = [&] { queue.flush(span.readout, span.relative, closed, estimate, emit); };
        for (std::size_t row = 0; row < rows; ++row) {
            const bool at_node = builder.template add<false>(next_sample()) != Event::kNone;
            if (at_node || queue.full()) {
                flush();
            }
            if (at_node && next_node < nodes_.size()) { // another thread may have changed the samples
                span = span_from(next_node++);
                builder.open(span.gyr_bias);
            }
            queue.push(builder);
        }
        flush();
    }

  private:
    /// The end of an interval, or a start. It holds the tracker's results until `solve` puts its own there.
    struct Node {
        Interval<T> interval; // that led here
        RelativeState<T> state;
        Matrix3<T> turn_covariance;
        Vector3<T> up;
        double time;
        bool starts;
        bool opens_stretch;
        bool found;
        bool fits;
        bool slipping = false;
    };

    /// The nodes from one slip to the next.
    struct Mounting {
        std::size_t first = 0;
        Slip slip = Slip::kNone;    // that led to it
        RelativeState<T> constants; // the last state whose lever arms could be trusted
        Hinge<T> hinge;
        bool measured = false;
        bool settled = false; // the hinge no longer depends on the first heading
        Anatomy<T> anatomy{JointAngleParams{}};
    };

    /// What the rows from one node to the next need.
    struct Span {
        Quaternion<T> relative;
        Vector3<T> closing_rate = Vector3<T>::Zero(); // rad/s that make the gyroscopes arrive at the next node
        VectorPair<T> gyr_bias = zero_pair<T>();
        Readout<T> readout;
    };

    [[gnu::noinline]] void add_node(Event event, const PairSample<T>& sample) {
        const bool starts = event == Event::kStarted;
        const Interval<T> interval = starts ? Interval<T>{} : builder_.close();
        Incident incident;
        if (starts) {
            first_acc_ = nodes_.empty() ? sample.acc : first_acc_;
            tracker_.start(sample.acc, builder_);
            stretch_first_ = nodes_.size();
        } else {
            suspicion_first_ = tracker_.watch().suspects() ? suspicion_first_ : nodes_.size();
            incident = tracker_.step(interval);
        }
        nodes_.push_back({interval, tracker_.filter().state, tracker_.filter().turn_covariance(), tracker_.up(), time_,
                          starts, starts, tracker_.found(), tracker_.fits()});
        if (incident.lost || !tracker_.fits()) {
            suspect_recent_nodes();
        }
        if (incident.lost) {
            cut_before_fault();
        }
        if (incident.slip != Slip::kNone) {
            cut_at_slip(incident.slip);
        }
        Mounting& mounting = mountings_.back();
        if (tracker_.measured() || !mounting.measured) {
            mounting.constants = tracker_.filter().state;
            mounting.hinge = tracker_.hinge();
            mounting.measured = tracker_.measured();
            mounting.settled = tracker_.settled() || params_.axis;
        }
        builder_.open(tracker_.filter().state.pair(kGyrBias));
    }

    // A fault is noticed up to a second late.
    void suspect_recent_nodes() {
        for (std::size_t k = earlier(nodes_.size(), 10, stretch_first_); k < nodes_.size(); ++k) {
            nodes_[k].fits = false;
        }
    }

    // The stretch ends where it last fitted, and the rest joins the next.
    void cut_before_fault() {
        std::size_t last = nodes_.size() - 1;
        while (last > stretch_first_ && !nodes_[last].fits) {
            --last;
        }
        if (last > stretch_first_) {
            stretch_first_ = last + 1;
            nodes_[stretch_first_].opens_stretch = true;
        }
    }

    // A slip is suspected about two seconds after it happened.
    void cut_at_slip(Slip slip) {
        constexpr std::size_t kLate = 20;
        Mounting& former = mountings_.back();
        const std::size_t first = earlier(suspicion_first_, kLate, former.first + 1);
        const std::size_t first_flagged = earlier(first, kLate, former.first);
        for (std::size_t k = first_flagged; k <= suspicion_first_; ++k) {
            nodes_[k].slipping = true;
        }
        former.constants = nodes_[first_flagged].state;
        former.hinge = tracker_.watch().former();
        former.hinge.holds = true;
        stretch_first_ = std::max(stretch_first_, first);
        mountings_.push_back({first, slip, {}, {}, false, false});
    }

    static std::size_t earlier(std::size_t node, std::size_t by, std::size_t earliest) {
        return std::max(node, earliest + by) - by;
    }

    void smooth(std::size_t first, std::size_t last, const Mounting& mounting) {
        const Node& end = nodes_[last];
        RelativeFilter<T> filter(params_);
        filter.state = end.state;
        if (!end.found) {
            filter.state.values.template tail<6>() = mounting.constants.values.template tail<6>();
            if (mounting.hinge.holds) {
                filter.state.face_hinge(mounting.hinge, end.up);
            }
        }
        const bool found = end.found || mounting.hinge.holds;
        filter.state.reverse_time();
        filter.doubt_motion(T(0.1), end.up, T(0.1), T(1));

        const auto interval_at = [&](std::size_t k) { return nodes_[last - k].interval.reversed(); };
        const auto keep = [&](std::size_t k, const RelativeState<T>& state, const Matrix3<T>& backward) {
            Node& node = nodes_[last - k];
            node.state = state;
            node.state.reverse_time();
            node.found = found;
            // The forward and the backward filter have seen different samples, so their information adds.
            const Matrix3<T> forward = node.turn_covariance;
            node.turn_covariance = forward * inverse<T>(forward + backward) * backward;
        };
        Hinge<T> hinge = mounting.hinge;
        hinge.holds = hinge.holds && (mounting.settled || !end.found);
        smooth_stretch(filter, hinge, last - first, interval_at, keep);
    }

    [[gnu::flatten, gnu::noinline]] AxisFit<T> fit_axis(Anatomy<T>& anatomy, std::size_t first, std::size_t end) const {
        AxisFit<T> fit;
        for (std::size_t k = first + 1; k < end; ++k) {
            const Node& node = nodes_[k];
            if (node.starts || node.interval.resting() || !node.fits || node.slipping) {
                fit.rest();
                continue;
            }
            const Quaternion<T> after = node.state.relative();
            fit.add(to_rotation_vector(after * nodes_[k - 1].state.relative().conjugate()), after, T(1), T(1e9));
            anatomy.learn_habit(node.interval);
        }
        return fit;
    }

    // Takes `anatomy` on through one mounting, and leaves it there with the final hinge.
    JointFindings find_anatomy(Anatomy<T>& anatomy, Mounting& mounting, std::size_t end) {
        anatomy.remount(mounting.slip);
        const AxisFit<T> fit = fit_axis(anatomy, mounting.first, end);
        const Hinge<T> hinge = find_hinge(anatomy.given(), fit);
        const auto lean_in = [&](const RelativeState<T>& state) { return anatomy.lean(state.pair(kAccBias)); };
        Limb<T> limb{fit, hinge, mounting.constants.pair(kLeverArm), lean_in(mounting.constants), mounting.measured};
        anatomy.start(first_acc_, limb);
        for (std::size_t k = mounting.first; k < end; ++k) {
            const Node& node = nodes_[k];
            if (node.starts) {
                continue;
            }
            anatomy.observe(node.interval, node.time);
            if (node.found && node.fits && !node.slipping && anatomy.follows_ends(limb)) {
                anatomy.stretch(lean_in(node.state).undone(node.state.relative()), node.interval, limb);
            }
            if (node.interval.quiet()) {
                anatomy.decide(limb);
                if (anatomy.stance_time() == node.time) {
                    limb.lean = lean_in(node.state);
                }
            }
        }
        anatomy.decide(limb);
        mounting.anatomy = anatomy;
        mounting.hinge = hinge;
        return {anatomy.calibration(limb), anatomy.zero_source(), time_ - anatomy.stance_time()};
    }

    [[nodiscard]] Readout<T> readout_at(std::size_t k, const Quaternion<T>& relative) const {
        const auto is_later = [](std::size_t node, const Mounting& mounting) { return node < mounting.first; };
        const Mounting& mounting = *std::prev(std::upper_bound(mountings_.begin(), mountings_.end(), k, is_later));
        const Anatomy<T>& anatomy = mounting.anatomy;
        const Node& node = nodes_[k];
        const T variance = dot(anatomy.axis(), times(node.turn_covariance, anatomy.axis())) +
                           anatomy.model_variance(mounting.hinge, relative);
        return {anatomy,  mounting.hinge,          anatomy.lean(node.state.pair(kAccBias)),
                variance, node.found && node.fits, node.slipping};
    }

    [[gnu::flatten, gnu::noinline]] [[nodiscard]] Span span_from(std::size_t k) const {
        const Node& node = nodes_[k];
        const Quaternion<T> relative = node.state.relative();
        Span span{relative, Vector3<T>::Zero(), node.state.pair(kGyrBias), readout_at(k, relative)};
        if (k + 1 < nodes_.size() && !nodes_[k + 1].starts) {
            const Node& next = nodes_[k + 1];
            const Quaternion<T> miss = next.state.relative() * next.interval.carry(span.relative).conjugate();
            span.closing_rate = to_rotation_vector(miss) / next.interval.duration;
            span.gyr_bias = {next.interval.sensor[0].bias, next.interval.sensor[1].bias};
        }
        return span;
    }

    T rate_;
    JointAngleParams params_;
    IntervalBuilder<T> builder_{rate_};
    Tracker<T> tracker_;
    std::deque<Node> nodes_;
    std::vector<Mounting> mountings_{Mounting{}};
    std::size_t stretch_first_ = 0;
    std::size_t suspicion_first_ = 0;
    VectorPair<T> first_acc_ = zero_pair<T>();
    double time_ = 0;
};

} // namespace jointkin::detail

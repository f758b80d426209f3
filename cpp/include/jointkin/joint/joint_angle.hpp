#pragma once

#include <cstddef>

#include "jointkin/joint/row_queue.hpp"
#include "jointkin/joint/tracker.hpp"

namespace jointkin {

namespace detail {
struct JointBatch;
}

/// The angle of a joint between two IMUs, mounted any way round, without a magnetometer or a calibration routine.
template <class T> class JointAngle {
  public:
    using Params = JointAngleParams;

    explicit JointAngle(T rate, const Params& params = {}) : builder_(rate), tracker_(params), anatomy_(params) {}

    /// Sensor 1 is proximal. gyr in rad/s, acc in m/s², dt in s.
    [[gnu::flatten]] const JointEstimate<T>& update(const Vector3<T>& gyr1, const Vector3<T>& acc1,
                                                    const Vector3<T>& gyr2, const Vector3<T>& acc2, T dt) {
        const detail::PairSample<T> sample{{gyr1, gyr2}, {acc1, acc2}, dt};
        time_ = detail::later(time_, dt);
        const detail::Event event = builder_.add(sample);
        follow(event, sample);
        readout_.advance(estimate_, readout_.pose(builder_.carry(relative_)), builder_.status());
        return estimate_;
    }

    /// Makes the present pose the zero. Returns false, and does nothing, before the first usable sample.
    bool zero() {
        if (tracker_.up().isZero(0)) {
            return false;
        }
        const Vector3<T> up = builder_.turn(0).conjugate().rotate(tracker_.up());
        anatomy_.set_zero(estimate_.quat, up, limb());
        assess();
        estimate_.angle = 0;
        return true;
    }

    [[nodiscard]] const JointEstimate<T>& estimate() const { return estimate_; }

    [[nodiscard]] JointFindings findings() const {
        return {anatomy_.calibration(limb()), anatomy_.zero_source(), time_ - anatomy_.stance_time()};
    }

    /// The parameters, with the zero that `zero()` has set since.
    [[nodiscard]] Params given() const { return anatomy_.given(); }

    template <class Visitor> void visit(Visitor& field) {
        field("builder", builder_);
        field("tracker", tracker_);
        field("anatomy", anatomy_);
        field("relative", relative_);
        field("readout", readout_);
        field("intervals_unchecked", intervals_unchecked_);
        field("time", time_);
        field("estimate", estimate_);
    }

  private:
    friend detail::JointBatch;

    void follow(detail::Event event, const detail::PairSample<T>& sample) {
        if (event != detail::Event::kNone) {
            correct(event, sample);
        } else if (tracker_.behind()) {
            catch_up();
        }
    }

    [[nodiscard]] detail::Limb<T> limb() const {
        return {tracker_.fit(), tracker_.hinge(), tracker_.filter().state.pair(detail::kLeverArm), lean(),
                tracker_.measured()};
    }

    [[nodiscard]] detail::Lean<T> lean() const { return anatomy_.lean(tracker_.filter().state.pair(detail::kAccBias)); }

    [[gnu::flatten]] void assess() {
        // After a gap in fast movement the tilt takes longer than the heading.
        const T filter_variance = tracker_.filter().turn_variance(anatomy_.axis());
        readout_ = {anatomy_,
                    tracker_.hinge(),
                    lean(),
                    filter_variance + anatomy_.model_variance(tracker_.hinge(), relative_),
                    tracker_.trusted() && filter_variance < detail::kLargestVariance<T>,
                    tracker_.watch().suspects()};
    }

    [[gnu::noinline]] void correct(detail::Event event, const detail::PairSample<T>& sample) {
        if (event == detail::Event::kStarted) {
            tracker_.start(sample.acc, builder_);
            relative_ = tracker_.filter().state.relative();
            anatomy_.start(sample.acc, limb());
        } else {
            const detail::Interval<T> interval = builder_.close();
            const detail::Slip slip = tracker_.step(interval).slip;
            relative_ = tracker_.filter().state.relative();
            follow_anatomy(interval, slip);
        }
        assess();
        builder_.open(tracker_.filter().state.pair(detail::kGyrBias));
    }

    [[gnu::noinline]] void catch_up() {
        tracker_.catch_up();
        if (!tracker_.behind()) { // the leader may have changed
            relative_ = tracker_.filter().state.relative();
            anatomy_.decide(limb());
            assess();
        }
    }

    void follow_anatomy(const detail::Interval<T>& interval, detail::Slip slip) {
        anatomy_.remount(slip);
        anatomy_.learn_habit(interval);
        anatomy_.observe(interval, time_);
        // Once there is a stance and the axis is established, they change slowly, and twice a second is enough.
        const bool steady = anatomy_.steady() && tracker_.fit().established() && slip == detail::Slip::kNone;
        if (tracker_.watch().suspects() || (steady && !interval.quiet() && ++intervals_unchecked_ < 5)) {
            return;
        }
        intervals_unchecked_ = 0;
        const detail::Limb<T> present = limb();
        anatomy_.stretch(present.lean.undone(relative_), interval, present);
        anatomy_.decide(present);
    }

    detail::IntervalBuilder<T> builder_;
    detail::Tracker<T> tracker_;
    detail::Anatomy<T> anatomy_;
    Quaternion<T> relative_; // at the start of the interval
    detail::Readout<T> readout_;
    double time_ = 0; // s
    int intervals_unchecked_ = 0;
    JointEstimate<T> estimate_;
};

/// A loop of `update`, with the same bits, that reads the rows in the lanes of a pack.
struct detail::JointBatch {
    template <class Pack, class NextSample, class Emit>
    [[gnu::flatten]] static void run(JointAngle<RealOf<Pack>>& joint, std::size_t rows, NextSample next_sample,
                                     Emit emit) {
        RowQueue<Pack> queue;
        const auto as_it_is = [](const Quaternion<Pack>& carried, const Pack& /*seconds*/) { return carried; };
        const auto flush = [&] { queue.flush(joint.readout_, joint.relative_, as_it_is, joint.estimate_, emit); };
        for (std::size_t row = 0; row < rows; ++row) {
            const PairSample<RealOf<Pack>> sample = next_sample();
            joint.time_ = later(joint.time_, sample.dt);
            const Event event = joint.builder_.add(sample);
            if (event != Event::kNone || joint.tracker_.behind() || queue.full()) {
                flush();
                joint.follow(event, sample);
            }
            queue.push(joint.builder_);
        }
        flush();
    }
};

} // namespace jointkin

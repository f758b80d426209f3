// The relative orientation of two IMUs from an unknown start.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "jointkin/joint/interval_builder.hpp"
#include "jointkin/joint/relative_filter.hpp"
#include "jointkin/joint/slip_watch.hpp"

namespace jointkin::detail {

/// What one interval has brought to light.
struct Incident {
    bool lost = false; ///< the search has begun again
    Slip slip = Slip::kNone;
};

/// Gravity gives the relative tilt but not the heading. So four filters start a quarter turn apart, and the
/// movement thins them out to one. The search begins again after a break, and when the survivor stops fitting.
/// A known hinge leaves only the flexion open, and then the four start a quarter turn apart about its axis.
template <class T> class Tracker {
  public:
    explicit Tracker(const JointAngleParams& params)
        : params_(params), bank_{Hypothesis(params), Hypothesis(params), Hypothesis(params), Hypothesis(params)},
          hinge_(find_hinge(params, AxisFit<T>{})) {}

    [[nodiscard]] const RelativeFilter<T>& filter() const { return bank_[0].filter; }
    [[nodiscard]] const AxisFit<T>& fit() const { return bank_[0].fit; }
    [[nodiscard]] const Hinge<T>& hinge() const { return hinge_; }
    [[nodiscard]] const SlipWatch<T>& watch() const { return watch_; }
    [[nodiscard]] bool found() const { return found_; }
    [[nodiscard]] bool settled() const { return movement_ >= kSettled; }
    /// The recent innovations are of the expected size, or twice that, which the tissue of a brisk walk can cause.
    [[nodiscard]] bool fits() const { return misfit_ < kWorstMisfit / 2; }
    [[nodiscard]] bool trusted() const { return found_ && fits(); }

    /// The heading and the axis are known, and the proximal lever arm well enough to tell standing from sitting.
    [[nodiscard]] bool measured() const {
        return trusted() && fit().found() && filter().proximal_arm_variance(hinge_.axis[0]) < square(T(0.08));
    }

    /// The direction of the recent mean acceleration, in sensor 1's frame.
    [[nodiscard]] Vector3<T> up() const { return unit(recent_impulse_[0]); }

    /// Starts from these accelerations, and from the last known rotation as far as they leave it open.
    void start(const VectorPair<T>& acc, const IntervalBuilder<T>& builder) {
        finish_round();
        bank_[0].filter.state.common_from_sensor = {Quaternion<T>{}, builder.carry(filter().state.relative())};
        recent_impulse_ = {acc[0] * T(0.01), acc[1] * T(0.01)};
        search_again();
    }

    /// Advances the leader. Its rivals follow in `catch_up`, so that no one sample bears the cost of all four.
    [[gnu::flatten, gnu::noinline]] Incident step(const Interval<T>& interval) {
        finish_round();
        if (!found_ && !hinge_.holds) {
            wait_for_movement(interval);
        }
        movement_ = std::min(movement_ + interval.activity * interval.duration, kSettled);
        for (int i = 0; i < 2; ++i) {
            const Increment<T>& increment = interval.sensor[i];
            recent_impulse_[i] = increment.turn.conjugate().rotate(T(0.9) * recent_impulse_[i] + increment.velocity);
        }
        odd_step_ = !odd_step_;
        const Progress progress = advance(bank_[0], interval);
        misfit_ += T(0.05) * (progress.misfit - misfit_);
        if (misfit_ > kWorstMisfit) {
            hinge_.holds = false;
            bank_[0].filter.doubt_constants();
            movement_ = 0;
            search_again();
            return {true, Slip::kNone};
        }
        if (!found_) {
            owed_ = interval;
            rivals_behind_ = waiting_ ? 0 : kRivals;
            return {};
        }
        const Slip slip = watch_for_slip(progress, interval);
        hinge_ = find_hinge(params_, fit());
        return {false, slip};
    }

    [[nodiscard]] bool behind() const { return rivals_behind_ > 0; }

    /// Advances one rival, and after the last of them chooses the leader again.
    [[gnu::noinline]] void catch_up() {
        Hypothesis& rival = bank_[std::min(rivals_behind_--, kRivals)];
        if (rival.alive) {
            advance(rival, owed_);
        }
        if (!behind()) {
            thin_out(owed_.duration);
        }
    }

    template <class Visitor> void visit(Visitor& field) {
        field("params", params_);
        field("bank", bank_);
        field("watch", watch_);
        field("owed", owed_);
        field("rivals_behind", rivals_behind_);
        field("hinge", hinge_);
        field("recent_impulse", recent_impulse_);
        field("origin", origin_);
        field("movement", movement_);
        field("misfit", misfit_);
        field("found", found_);
        field("waiting", waiting_);
        field("odd_step", odd_step_);
    }

  private:
    struct Hypothesis {
        RelativeFilter<T> filter;
        AxisFit<T> fit;
        T score = 0;      // log likelihood
        T behind_for = 0; // s
        bool alive = false;

        explicit Hypothesis(const JointAngleParams& params) : filter(params) {}

        template <class Visitor> void visit(Visitor& field) {
            field("filter", filter);
            field("fit", fit);
            field("score", score);
            field("behind_for", behind_for);
            field("alive", alive);
        }
    };

    struct Progress {
        T misfit;
        Vector3<T> turn; // between the sensors, by the gyroscopes, in sensor 1's frame
        Quaternion<T> relative;
    };

    static constexpr int kRivals = 3;
    static constexpr T kRivalSigma = T(0.6); // rad, of each hypothesis at first
    static constexpr T kSettled = 15;        // s of movement after which the start has left no trace
    static constexpr T kWorstMisfit = 15;    // mean squared distance of the innovations; 3 is expected

    void finish_round() {
        while (behind()) {
            catch_up();
        }
    }

    [[gnu::noinline]] void search_again() {
        RelativeFilter<T>& leader = bank_[0].filter;
        leader.state.align(up(), unit(recent_impulse_[1]));
        misfit_ = 0;
        found_ = false;
        const bool planar = movement_ > T(1) && fit().established() && hinge_.spread < Hinge<T>::kWidestSpread;
        if (hinge_.holds || planar) { // the axis says more than one sample of gravity in fast movement
            leader.state.face_hinge(hinge_, up());
            leader.state.align(hinge_.axis[0], hinge_.axis[1]);
            leader.doubt_motion(T(0.15), hinge_.axis[0], kRivalSigma, T(2));
            fan_out(hinge_.axis[0]);
            return;
        }
        leader.doubt_motion(T(0.5), up(), kRivalSigma, T(1));
        if (movement_ > T(1)) { // the last heading is a better guess than any other
            fan_out(up());
        } else {
            wait();
        }
    }

    void wait() {
        waiting_ = true;
        origin_ = filter().state.common_from_sensor;
        std::for_each(bank_.begin() + 1, bank_.end(), [](Hypothesis& other) { other.alive = false; });
    }

    // Before the first movement there is nothing to choose by, and one filter is enough. Slow movement tells
    // little even then, so the first guess matters: that the segments tilt against each other, as in a squat.
    [[gnu::noinline]] void wait_for_movement(const Interval<T>& interval) {
        if (interval.resting() && movement_ < T(0.5)) {
            wait();
        }
        if (!waiting_) {
            return;
        }
        RelativeFilter<T>& leader = bank_[0].filter;
        const Vector3<T> vertical = leader.state.common_from_sensor[0].rotate(up());
        VectorPair<T> tilt;
        for (int i = 0; i < 2; ++i) {
            tilt[i] = across(to_rotation_vector(leader.state.common_from_sensor[i] * origin_[i].conjugate()), vertical);
        }
        const T smaller_tilt = std::min(tilt[0].norm(), tilt[1].norm());
        if (smaller_tilt < T(0.025) && interval.squared_rate < square(T(0.6))) {
            return;
        }
        const Matrix3<T> turn_covariance = leader.turn_covariance();
        const T tilt_variance = turn_covariance.trace() - up().dot(turn_covariance * up()) + square(T(0.03));
        const T speed_variance = leader.speed_variance() + square(T(0.5)) * interval.squared_rate;
        if (smaller_tilt > T(1e-4)) {
            leader.state.turn_sensor2(vertical * angle_about<T>(vertical, tilt[1], -tilt[0]));
        }
        if (!fit().found()) { // what was learned under one heading would favour it
            leader.forget_lever_arms();
            bank_[0].fit = {};
        }
        leader.doubt_motion(std::sqrt(tilt_variance), up(), kRivalSigma, std::sqrt(speed_variance));
        fan_out(up());
    }

    void fan_out(const Vector3<T>& about) {
        waiting_ = false;
        Hypothesis& leader = bank_[0];
        leader.score = 0;
        leader.behind_for = 0;
        leader.alive = true;
        const Vector3<T> quarter_turn = leader.filter.state.common_from_sensor[0].rotate(about) * T(EIGEN_PI / 2);
        for (std::size_t i = 1; i < bank_.size(); ++i) {
            bank_[i] = leader;
            bank_[i].filter.state.turn_sensor2(quarter_turn * T(i));
        }
    }

    [[gnu::flatten, gnu::noinline]] Progress advance(Hypothesis& hypothesis, const Interval<T>& interval) const {
        RelativeFilter<T>& filter = hypothesis.filter;
        const bool settling = !settled();
        const T youth = settling ? std::exp(-movement_ / T(3)) : T(0);
        const Quaternion<T> before = filter.state.relative();
        const T misfit = filter.predict(interval).misfit;
        if (settling) { // noise that fades with the movement lets the filter forget what it linearised badly at first
            filter.forget_start(up(), youth * interval.activity * interval.duration, interval.activity);
        }
        const Vector3<T> turn = to_rotation_vector(interval.carry(before) * before.conjugate());

        typename RelativeFilter<T>::Vector correction = RelativeFilter<T>::Vector::Zero();
        const Innovation<T> joint = filter.observe(filter.joint(interval, hinge_, !found_), correction).fit;
        if (!found_ && (hinge_.holds || !interval.quiet())) {
            hypothesis.score += joint.log_likelihood() - (misfit < RelativeFilter<T>::kOutlier ? T(0) : misfit / T(4));
        }
        filter.at_rest(interval, [&](const Observation<T, 3>& rest) { filter.observe(rest, correction); });
        if (hinge_.holds) {
            const Vector3<T> off = filter.state.off_hinge(hinge_);
            // An axis that was fitted to a heading that is still settling would hold that heading fast.
            const T looser = params_.axis ? T(1) : square(T(1) + T(50) * youth);
            const T variance = settling ? hinge_.variance() * looser : hinge_.variance_of_two();
            if (!found_) { // the part of the difference along the axis counts too
                hypothesis.score +=
                    filter.observe(filter.parallel_axes(hinge_, hinge_.variance()), correction).fit.log_likelihood() -
                    square(off.squaredNorm() / T(2)) / (T(2) * hinge_.variance());
            } else if ((settling || odd_step_) && hinge_.admits(off) && !watch_.suspects()) {
                filter.observe(filter.parallel_axes(hinge_, variance), correction);
            }
        }
        if (!found_ && !interval.quiet() && hypothesis.fit.established()) { // a poor guess must not spoil the constants
            correction.template tail<kStates - kMovingStates>().setZero();
        }
        if (settling || !found_) {
            filter.add_large(correction);
        } else {
            filter.state.add(correction);
        }

        const Quaternion<T> relative = filter.state.relative();
        const T trust = T(1) / (T(1) + filter.covariance.diagonal().template head<3>().sum() / square(T(0.1)));
        hypothesis.fit.follow(turn, relative, trust, interval.resting());
        return {misfit, turn, relative};
    }

    Slip watch_for_slip(const Progress& progress, const Interval<T>& interval) {
        if (!watch_.suspects()) {
            watch_.compare(progress.relative, interval, hinge_, params_.axis || fit().established());
            if (watch_.suspects()) { // the old hinge has been pulling the heading its way
                bank_[0].filter.doubt_turn(up(), square(T(0.1)));
            }
            return Slip::kNone;
        }
        const Slip slip = watch_.investigate(progress.turn, progress.relative, interval);
        if (slip != Slip::kNone) {
            bank_[0].fit = watch_.fresh_fit();
            params_.axis.reset();
        }
        return slip;
    }

    // The best goes first. Those go that have joined it, are far behind it, or stay clearly behind it: in squats
    // the mirror image fits as well as the truth, but for an unlikely lever arm.
    void thin_out(T dt) {
        for (auto other = bank_.begin() + 1; other != bank_.end(); ++other) {
            if (other->alive && other->score > bank_[0].score + T(1.5)) {
                std::swap(*other, bank_[0]);
            }
        }
        const Quaternion<T> leader = filter().state.relative();
        found_ = true;
        for (auto other = bank_.begin() + 1; other != bank_.end(); ++other) {
            const bool joined = std::abs(dot(other->filter.state.relative(), leader)) > std::cos(T(0.2) / 2);
            other->score -= bank_[0].score;
            other->behind_for = other->score < T(-4) ? other->behind_for + dt : T(0);
            other->alive = other->alive && !joined && other->score > T(-20) && other->behind_for < T(1.95);
            found_ = found_ && !other->alive;
        }
        bank_[0].score = 0;
        if (found_) {
            hinge_ = find_hinge(params_, fit());
        }
    }

    JointAngleParams params_;
    std::array<Hypothesis, 4> bank_; // the leader first
    Hinge<T> hinge_;
    SlipWatch<T> watch_;
    Interval<T> owed_; // to the rivals that are behind
    int rivals_behind_ = 0;
    VectorPair<T> recent_impulse_ = zero_pair<T>(); // m/s, over about a second, in each sensor's present frame
    std::array<Quaternion<T>, 2> origin_;           // the orientations when the wait began
    T movement_ = 0;                                // s
    T misfit_ = 0;
    bool found_ = false;
    bool waiting_ = false;
    bool odd_step_ = false;
};

} // namespace jointkin::detail

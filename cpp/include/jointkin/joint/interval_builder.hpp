// The work of every sample: screening it, and adding it to the open interval.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "jointkin/joint/interval.hpp"
#include "jointkin/math/both.hpp"
#include "jointkin/sample.hpp"
#include "jointkin/timing.hpp"

namespace jointkin::detail {

/// A sensor is still while it turns slowly, does not fall, and both its readings stay near those that the rest began
/// with.
template <class T> struct Stillness {
    Vector3<T> first_gyr = Vector3<T>::Zero();
    Vector3<T> first_acc = Vector3<T>::Zero();
    T duration = T(0.2); // a rest with which a recording opens is taken to have begun before it
    bool opening = true;

    T observe(const Vector3<T>& gyr, const Vector3<T>& acc, T dt) {
        constexpr T kSlow = T(0.2); // rad/s, with room for the bias
        const bool slow = gyr.squaredNorm() < square(kSlow) && acc.squaredNorm() > square(T(7));
        if (opening && slow) {
            *this = {gyr, acc, duration, duration + dt < kQuiet<T>};
        } else if (!slow || (gyr - first_gyr).squaredNorm() > square(T(0.1)) ||
                   (acc - first_acc).squaredNorm() > square(T(0.25))) {
            *this = {gyr, acc, 0, false};
        }
        duration = slow ? duration + dt : T(0);
        return duration;
    }

    template <class Visitor> void visit(Visitor& field) {
        field("first_gyr", first_gyr);
        field("first_acc", first_acc);
        field("duration", duration);
        field("opening", opening);
    }
};

template <class T> struct PairSample {
    VectorPair<T> gyr;
    VectorPair<T> acc;
    T dt;
};

template <class T> struct SampleStatus {
    T turn_variance; ///< rad², from the samples that the open interval has missed
    std::uint32_t flags;
    bool running;
};

enum class Event : std::uint8_t {
    kNone,
    kStarted, ///< the first good sample, at all or after a break
    kFull,    ///< the interval is long enough to `close`
};

/// Intervals end on a grid of time that runs on through a fault, so that the fault leaves no lasting trace.
template <class T> class Grid {
  public:
    /// About a tenth of a second; no common sample period divides 0.0987 s, so rounding cannot decide.
    explicit Grid(T rate) : length_(std::ceil(T(0.0987) * rate) / rate), phase_(T(-0.5) / rate) {}

    void pass(T dt) { phase_ += dt; }
    [[nodiscard]] bool due() const { return phase_ >= length_; }
    void rewind() { phase_ -= length_ * std::floor(phase_ / length_); }

    /// Passes time in which nothing is integrated.
    void skip(T dt) {
        pass(std::abs(dt) < T(1e9) ? std::fmod(dt, length_) : T(0));
        rewind();
    }

    template <class Visitor> void visit(Visitor& field) { field("phase", phase_); }

  private:
    T length_; // s, a whole number of samples
    T phase_;  // s, half a sample off so that the lines fall between the samples
};

/// Integrates by the trapezoid rule. After any event, `open` must be called.
template <class T> class IntervalBuilder {
  public:
    explicit IntervalBuilder(T rate) : timing_(rate), grid_(rate) {}

    [[nodiscard]] SampleStatus<T> status() const { return {sums_.turn_variance, flags_, running_}; }

    // Of the open interval, so far.
    [[nodiscard]] T duration() const { return sums_.duration; }
    [[nodiscard]] Quaternion<T> turn(int sensor) const { return side(sensor, sums_.turn); }

    /// The rotation from sensor 2 to sensor 1, given what it was at the interval's start.
    [[nodiscard]] Quaternion<T> carry(const Quaternion<T>& relative) const {
        return turn(0).conjugate() * relative * turn(1);
    }

    /// Out of line, so that every caller executes the same instructions and rounds alike. A caller that reads only
    /// the turns may spare itself the accelerations.
    template <bool kWithForce = true> [[gnu::flatten, gnu::noinline]] Event add(const PairSample<T>& sample) {
        const Vector gyr = both(sample.gyr[0], sample.gyr[1]);
        const Vector acc = both(sample.acc[0], sample.acc[1]);
        if (!(running_ && timing_.regular(sample.dt) && sample.dt <= T(1.5) * timing_.period() && usable(gyr, acc))) {
            return add_irregular(sample);
        }
        flags_ = 0;
        blind_ = 0;
        take_rate(gyr, Both<T>(sample.dt));
        if constexpr (kWithForce) {
            take_force(sums_.turn.rotate(acc), Both<T>(sample.dt));
        }
        return take_time(sample.dt);
    }

    [[gnu::flatten, gnu::noinline]] Interval<T> close() {
        Interval<T> interval;
        interval.duration = sums_.duration;
        interval.turn_variance = sums_.turn_variance;
        interval.velocity_variance = sums_.velocity_variance;
        const Both<T> per_second(T(1) / sums_.duration);
        const Vector gyr = scaled(sums_.gyr, per_second);
        const Vector acc = scaled(sums_.velocity, per_second);
        const Both<T> squared_rate = dot(gyr, gyr);
        const Both<T> shake = sums_.acc_energy * per_second - dot(acc, acc);
        interval.squared_rate = squared_rate[0] + squared_rate[1];
        interval.activity = interval.squared_rate / (interval.squared_rate + T(1));
        interval.shake = std::max(shake[0] + shake[1], T(0));
        for (int i = 0; i < 2; ++i) {
            interval.sensor[i] = {
                side(i, sums_.turn),     side(i, sums_.velocity),
                side(i, sums_.position), side(i, gyr),
                side(i, bias_),          stillness_[i].observe(side(i, gyr), side(i, acc), sums_.duration)};
        }
        return interval;
    }

    void open(const VectorPair<T>& gyr_bias) {
        last_force_ = sums_.turn.conjugate().rotate(last_force_);
        sums_ = {};
        bias_ = both(gyr_bias[0], gyr_bias[1]);
    }

    template <class Visitor> void visit(Visitor& field) {
        field("timing", timing_);
        field("grid", grid_);
        field("sums", sums_);
        field("stillness", stillness_);
        field("bias", bias_);
        field("last_gyr", last_gyr_);
        field("last_force", last_force_);
        field("blind", blind_);
        field("running", running_);
    }

  private:
    using Vector = Vector3<Both<T>>;

    struct Sums {
        Quaternion<Both<T>> turn;
        Vector gyr = Vector::Zero();
        Vector velocity = Vector::Zero();
        Vector position = Vector::Zero();
        Both<T> acc_energy{0};
        T duration = 0;
        T turn_variance = 0;
        T velocity_variance = 0;

        template <class Visitor> void visit(Visitor& field) {
            field("turn", turn);
            field("gyr", gyr);
            field("velocity", velocity);
            field("position", position);
            field("acc_energy", acc_energy);
            field("duration", duration);
            field("turn_variance", turn_variance);
            field("velocity_variance", velocity_variance);
        }
    };

    static bool usable(const Vector& gyr, const Vector& acc) {
        const Both<T> rate = dot(gyr, gyr);
        const Both<T> force = dot(acc, acc);
        return usable_squared_gyr(rate[0]) && usable_squared_gyr(rate[1]) && usable_squared_acc(force[0]) &&
               usable_squared_acc(force[1]);
    }

    [[gnu::noinline]] Event add_irregular(const PairSample<T>& sample) {
        const Step<T> step = timing_.judge(sample.dt);
        const std::array<bool, 2> has_gyr{has_rate(sample.gyr[0], sample.acc[0]),
                                          has_rate(sample.gyr[1], sample.acc[1])};
        const std::array<bool, 2> has_acc{usable_acc(sample.acc[0]), usable_acc(sample.acc[1])};
        const bool both_gyr = has_gyr[0] && has_gyr[1];
        const bool both_acc = has_acc[0] && has_acc[1];
        flags_ = step.flags | flag_if(!(both_gyr && both_acc), kSampleSkipped);

        blind_ = both_gyr && (step.dt > 0 || step.breaks) ? T(0) : blind_ + timing_.period();
        running_ = running_ && !step.breaks && blind_ <= timing_.longest();
        if (!running_) {
            grid_.skip(step.dt + step.jump);
            running_ = both_gyr && both_acc && blind_ <= timing_.longest();
            if (running_) {
                last_gyr_ = both(sample.gyr[0], sample.gyr[1]);
                last_force_ = sums_.turn.rotate(both(sample.acc[0], sample.acc[1]));
                stillness_ = {};
            }
            return running_ ? Event::kStarted : Event::kNone;
        }

        add_doubt(step.dt, both_acc);
        if (step.dt == 0) {
            return Event::kNone;
        }
        // A missing rate is taken to stay as it was, and a missing acceleration to stay as it was in space.
        const auto rate = [&](int i) { return has_gyr[i] ? sample.gyr[i] : side(i, last_gyr_); };
        const auto force = [&](int i) { return has_acc[i] ? turn(i).rotate(sample.acc[i]) : side(i, last_force_); };
        take_rate(both(rate(0), rate(1)), Both<T>(step.dt));
        take_force(both(force(0), force(1)), Both<T>(step.dt));
        return take_time(step.dt);
    }

    void take_rate(const Vector& gyr, const Both<T>& dt) {
        const Vector swept = scaled<Both<T>>(last_gyr_ + gyr, dt * Both<T>(0.5));
        const Vector coning = scaled(cross(last_gyr_, gyr), dt * dt * Both<T>(1. / 12));
        sums_.gyr += swept;
        sums_.turn = sums_.turn * from_rotation_vectors<T>(swept + coning - scaled(bias_, dt));
        last_gyr_ = gyr;
    }

    void take_force(const Vector& force, const Both<T>& dt) {
        const Both<T> half_dt = dt * Both<T>(0.5);
        const Vector velocity = sums_.velocity + scaled<Both<T>>(last_force_ + force, half_dt);
        sums_.position += scaled<Both<T>>(sums_.velocity + velocity, half_dt);
        sums_.velocity = velocity;
        sums_.acc_energy += dot(force, force) * dt;
        last_force_ = force;
    }

    Event take_time(T dt) {
        sums_.duration += dt;
        grid_.pass(dt);
        if (!grid_.due() || sums_.duration < timing_.period() / T(2)) {
            return Event::kNone;
        }
        grid_.rewind();
        return Event::kFull;
    }

    // What a limb can do while nobody looks.
    void add_doubt(T dt, bool both_acc) {
        static constexpr T kAngularAcceleration = 60; // rad/s²
        static constexpr T kAcceleration = 20;        // m/s²
        // A held rate leaves an error that grows with the square of the time.
        const auto held_for = [](T seconds) { return square(kAngularAcceleration * square(seconds)); };
        const T missed = std::max(dt - T(1.5) * timing_.period(), T(0));
        sums_.turn_variance += held_for(blind_) - held_for(std::max(blind_ - timing_.period(), T(0))) +
                               square(kAngularAcceleration * missed * dt / T(4));
        sums_.velocity_variance += square(kAcceleration * (both_acc ? missed / T(4) : dt));
    }

    Sums sums_;
    Vector bias_ = Vector::Zero();
    Vector last_gyr_ = Vector::Zero();
    Vector last_force_ = Vector::Zero(); // in the interval's start frames
    Timing<T> timing_;
    Grid<T> grid_;
    std::array<Stillness<T>, 2> stillness_;
    T blind_ = 0; // s since both gyroscopes were last integrated
    bool running_ = false;
    std::uint32_t flags_ = 0;
};

} // namespace jointkin::detail

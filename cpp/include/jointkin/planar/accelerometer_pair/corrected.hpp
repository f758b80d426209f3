// The corrected filter: exact double integration above the cut-off, and the direction of gravity below it.
//
// It is a Kalman filter, one step a block, with a Bryson-Frazier pass back. A wrong angle turns gravity into a
// horizontal acceleration, and that would carry the sensor away from the walker.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cstddef>

#include "jointkin/planar/accelerometer_pair/pace.hpp"

namespace jointkin::detail::pair {

enum State : std::uint8_t {
    kAngle,    ///< rad
    kRate,     ///< rad/s
    kOffset,   ///< rad/s², of alpha
    kVelocity, ///< m/s, forward, less the walker's
    kPosition, ///< m, likewise
    kSwing,    ///< m, the part of the position that goes to and fro with the stride
    kSwingLag, ///< m, the same a quarter stride later
    kStates,
};

template <class T> using StateVector = std::array<T, kStates>;

/// Summed in pairs, as the pass back waits for each result.
template <class T> T inner(const StateVector<T>& a, const StateVector<T>& b) {
    static_assert(kStates == 7);
    return ((a[0] * b[0] + a[1] * b[1]) + a[2] * b[2]) + ((a[3] * b[3] + a[4] * b[4]) + (a[5] * b[5] + a[6] * b[6]));
}

/// The linear part of one step.
template <class T> struct Transition {
    T step = 0, cosine = 0, sine = 0;

    /// `x` holds numbers, or the rows of a matrix.
    template <class Vector> void apply(Vector& x) const {
        x[kAngle] += step * x[kRate] - (step * step / 2) * x[kOffset];
        x[kRate] -= step * x[kOffset];
        x[kVelocity] -= (step * T(kGravity)) * x[kAngle];
        x[kPosition] += step * x[kVelocity];
        const auto swing = x[kSwing];
        x[kSwing] = cosine * swing - sine * x[kSwingLag];
        x[kSwingLag] = sine * swing + cosine * x[kSwingLag];
    }

    void apply_transposed(StateVector<T>& x) const {
        const T swing = x[kSwing];
        x[kSwing] = cosine * swing + sine * x[kSwingLag];
        x[kSwingLag] = cosine * x[kSwingLag] - sine * swing;
        x[kVelocity] += step * x[kPosition];
        x[kAngle] -= (step * T(kGravity)) * x[kVelocity];
        x[kOffset] -= step * x[kRate] + (step * step / 2) * x[kAngle];
        x[kRate] += step * x[kAngle];
    }

    template <class Visitor> void visit(Visitor& field) {
        field("step", step);
        field("cosine", cosine);
        field("sine", sine);
    }
};

/// What a measurement did.
template <class T> struct Correction {
    StateVector<T> gain{};
    T surprise = 0; ///< the innovation over its variance

    /// What it adds to the adjoint of the state that it measured.
    [[nodiscard]] T pull(const StateVector<T>& adjoint) const { return surprise - inner(gain, adjoint); }

    template <class Visitor> void visit(Visitor& field) {
        field("gain", gain);
        field("surprise", surprise);
    }
};

/// What the pass back needs of one step.
template <class T> struct Node {
    T angle = 0;
    T offset = 0;
    StateVector<T> angle_covariance{};
    Transition<T> transition;
    Correction<T> by_position, by_inclination;
    bool inclined = false; ///< by_inclination took place
    bool first = false;    ///< the filter started afresh here
    bool lost = false;     ///< because it had lost the angle
    bool strained = false; ///< the angle has lately needed corrections that no planar gait explains
    bool slow = false;
    bool warming_up = true;

    [[nodiscard]] T smoothed(const StateVector<T>& adjoint) const { return angle + inner(angle_covariance, adjoint); }

    /// Turns this node's adjoint into that of the node before.
    void pass_back(StateVector<T>& adjoint) const {
        if (first) {
            adjoint = {};
            return;
        }
        if (inclined) {
            adjoint[kAngle] += by_inclination.pull(adjoint);
        }
        const T pull = by_position.pull(adjoint);
        adjoint[kPosition] += pull;
        adjoint[kSwing] -= pull;
        transition.apply_transposed(adjoint);
    }

    template <class Visitor> void visit(Visitor& field) {
        field("angle", angle);
        field("offset", offset);
        field("angle_covariance", angle_covariance);
        field("transition", transition);
        field("by_position", by_position);
        field("by_inclination", by_inclination);
        field("inclined", inclined);
        field("first", first);
        field("lost", lost);
        field("strained", strained);
        field("slow", slow);
        field("warming_up", warming_up);
    }
};

/// Integrates alpha, straight between ticks, from `angle` and `rate` at `ticks[0]`, and moves both to the block's end.
template <class T, class Each>
void integrate(const Tick<T>* ticks, const Grid<T>& grid, T offset, T& angle, T& rate, Each&& each) {
    const T dt = 1 / grid.rate;
    for (int i = 1; i <= grid.block; ++i) {
        const T before = ticks[i - 1].alpha - offset, after = ticks[i].alpha - offset;
        angle += dt * rate + (dt * dt / 6) * (2 * before + after);
        rate += (dt / 2) * (before + after);
        each(i, angle);
    }
}

/// Gives a block's ticks the angles that lead from `ticks[0].angle` to `end`.
template <class T> void fill_angles(Tick<T>* ticks, const Grid<T>& grid, T offset, T end) {
    T angle = ticks[0].angle, rate = 0;
    integrate(ticks, grid, offset, angle, rate, [&](int i, T value) { ticks[i].angle = value; });
    const T slope = (end - angle) / T(grid.block);
    for (int i = 1; i <= grid.block; ++i) {
        ticks[i].angle += slope * T(i);
    }
}

template <class T> class CorrectedFilter {
  public:
    explicit CorrectedFilter(const Grid<T>& grid) : grid_(grid) {}

    /// With `refine`, the ticks hold the angles of an earlier pass, about which this one is linearised.
    Node<T> advance(const Tick<T>* ticks, const Tick<T>& mean, const Pace<T>& pace, bool refine = false) {
        Node<T> node;
        const Tick<T>& last = ticks[grid_.block];
        const bool lost = !refine && (upward_ < T(0.3 * kGravity) || std::abs(x_[kAngle] - posture_) > T(2.5));
        if (!started_ || lost || (mean.flags & kWarmingUp) != 0) {
            start(last, refine ? last.angle : inclination(last), lost ? 0 : x_[kOffset]);
            node.first = true;
            node.lost = lost;
        } else {
            const T calm = pace.calm();
            const T lead = predict(ticks, pace, refine, node.transition);
            follow_posture(mean);

            // Until the angle is roughly known, the posture keeps it from running away, and the position misleads.
            const T doubt = refine ? 0 : square(std::max(T(0), 1 - age_ / kGuided));
            const T noise = kPositionNoise / square(pace.frequency) + doubt * kEarlyPositionNoise;
            const T predicted = x_[kAngle];
            node.by_position = correct<true>(x_[kSwing] - x_[kPosition], noise / grid_.step);
            pull_ += ((age_ > kWarmUp ? x_[kAngle] - predicted : 0) - grid_.step * pull_) / kPullTime;
            const T guide = doubt * kPostureWeight * grid_.step;
            const T level = square(square(square(calm))) * kInclinationWeight * grid_.step;
            if (guide + level > T(1e-9)) {
                const T tilt = std::remainder(inclination(mean) + lead - x_[kAngle], 2 * T(kPi));
                const T variance = 1 / (guide + level);
                node.by_inclination =
                    correct<false>((guide * (posture_ - x_[kAngle]) + level * tilt) * variance, variance);
                node.inclined = true;
            }
            age_ = std::min(age_ + grid_.step * (1 + 3 * calm), kGuided);
        }
        node.angle = x_[kAngle];
        node.offset = x_[kOffset];
        for (std::size_t i = 0; i < kStates; ++i) {
            node.angle_covariance[i] = covariance_(i, kAngle);
        }
        node.strained = std::abs(pull_) > kHardestPull;
        node.slow = pace.slow();
        node.warming_up = age_ < kWarmUp;
        return node;
    }

    /// The next block starts afresh.
    void interrupt() { started_ = false; }

    template <class Visitor> void visit(Visitor& field) {
        field("x", x_);
        field("covariance", covariance_);
        field("upward", upward_);
        field("tangential", force_.tangential);
        field("axial", force_.axial);
        field("posture", posture_);
        field("age", age_);
        field("pull", pull_);
        field("started", started_);
    }

  private:
    using Matrix = Eigen::Matrix<T, kStates, kStates>;

    /// Variance gained in a second; `in_gait` is at one stride a second.
    struct Noise {
        double always, in_gait, while_unsteady;
    };
    static constexpr Noise kRateNoise{0.01, 0.12, 0.02};
    static constexpr Noise kOffsetNoise{1e-4, 0.006, 0.03};
    static constexpr Noise kVelocityNoise{0.003, 0, 0.2};
    static constexpr T kSwingNoise = T(0.004), kUnsteadySwingNoise = T(0.02); // m²/s
    static constexpr T kSwingDamping = T(0.02);                               // per radian of the stride
    static constexpr T kUnseenAlpha = 20;                                     // rad/s², missed by a bridged tick
    static constexpr T kPositionNoise = T(6e-4);                              // m² s, at one stride a second
    static constexpr T kEarlyPositionNoise = T(0.05);                         // m² s
    static constexpr T kPostureWeight = 250, kInclinationWeight = 20000;      // 1/(rad² s)
    static constexpr T kGuided = T(4.99);                                     // s of gait; standing counts fourfold
    static constexpr T kWarmUp = T(3.99);                                     // s, likewise
    static constexpr T kHardestPull = T(1.0);                                 // rad/s; fast planar gait needs 0.9
    static constexpr T kPullTime = T(0.5);                                    // s

    void follow_posture(const Tick<T>& mean) {
        const T share = grid_.step / std::min(age_ + 2 * grid_.step, T(1));
        force_.tangential += share * (mean.tangential - force_.tangential);
        force_.axial += share * (mean.axial - force_.axial);
        const T turn = std::atan2(force_.tangential, force_.axial) - posture_;
        posture_ += std::abs(turn) < T(kPi) ? turn : std::remainder(turn, 2 * T(kPi));
    }

    void start(const Tick<T>& tick, T angle, T offset) {
        force_ = {tick.tangential, tick.axial};
        posture_ = angle;
        x_ = {angle, 0, offset};
        covariance_.setZero();
        covariance_.diagonal() << T(0.5), T(16), T(25), T(4), T(0.25), T(0.05), T(0.05);
        upward_ = T(kGravity);
        age_ = pull_ = 0;
        started_ = true;
    }

    /// Returns how far the angle at the block's end leads its mean.
    T predict(const Tick<T>* ticks, const Pace<T>& pace, bool refine, Transition<T>& transition) {
        const T step = grid_.step;
        T angle = x_[kAngle], rate = x_[kRate];
        T forward = 0, upward = 0, angles = 0, bridged = 0;
        integrate(ticks, grid_, x_[kOffset], angle, rate, [&](int i, T predicted) {
            const Tick<T>& tick = ticks[i];
            const T about = refine ? tick.angle : predicted;
            const T cosine = std::cos(about), sine = std::sin(about);
            forward += tick.tangential * cosine - tick.axial * sine;
            upward += tick.tangential * sine + tick.axial * cosine;
            angles += predicted;
            bridged += T((tick.flags & kSampleSkipped) != 0);
        });
        const T share = 1 / T(grid_.block);
        forward = forward * share - (refine ? T(kGravity) * (angle - ticks[grid_.block].angle) : 0);
        upward_ += step * (upward * share - upward_);

        const T turn = 2 * T(kPi) * pace.frequency * step;
        const T decay = 1 - kSwingDamping * turn;
        transition = {step, decay * std::cos(turn), decay * std::sin(turn)};
        const T velocity = x_[kVelocity] + step * forward;
        const T position = x_[kPosition] + step * velocity;
        transition.apply(x_);
        x_[kAngle] = angle;
        x_[kRate] = rate;
        x_[kVelocity] = velocity;
        x_[kPosition] = position;

        propagate(transition);
        widen(pace, bridged / grid_.rate);
        return angle - angles * share;
    }

    void propagate(const Transition<T>& transition) {
        std::array<Eigen::Matrix<T, kStates, 1>, kStates> columns;
        for (int side = 0; side < 2; ++side) {
            for (std::size_t i = 0; i < kStates; ++i) {
                columns[i] = covariance_.row(i);
            }
            transition.apply(columns);
            for (std::size_t i = 0; i < kStates; ++i) {
                covariance_.col(i) = columns[i];
            }
        }
        for (int i = 1; i < kStates; ++i) {
            for (int j = 0; j < i; ++j) {
                covariance_(j, i) = covariance_(i, j);
            }
        }
    }

    /// Adds the process noise. Its ratio to the position's noise sets the cut-off, and both follow the stride.
    void widen(const Pace<T>& pace, T bridged_seconds) {
        const T step = grid_.step, moving = 1 - pace.calm(), unsteady = moving * pace.mismatch;
        const T gait = moving * pace.frequency * pace.frequency * pace.frequency;
        const auto growth = [&](const Noise& noise) {
            return step * (T(noise.always) + T(noise.in_gait) * gait + T(noise.while_unsteady) * unsteady);
        };
        covariance_(kRate, kRate) += growth(kRateNoise) + moving * square(kUnseenAlpha * bridged_seconds);
        covariance_(kOffset, kOffset) += growth(kOffsetNoise);
        covariance_(kVelocity, kVelocity) += growth(kVelocityNoise);
        const T swing = step * (T(1e-9) + kSwingNoise * moving + kUnsteadySwingNoise * unsteady);
        covariance_(kSwing, kSwing) += swing;
        covariance_(kSwingLag, kSwingLag) += swing;
    }

    template <bool OfPosition> Correction<T> correct(T innovation, T variance) {
        Eigen::Matrix<T, kStates, 1> cross = covariance_.col(kAngle);
        if constexpr (OfPosition) {
            cross = covariance_.col(kPosition) - covariance_.col(kSwing);
        }
        const T weight = 1 / (variance + (OfPosition ? cross(kPosition) - cross(kSwing) : cross(kAngle)));
        Correction<T> correction;
        correction.surprise = weight * innovation;
        for (std::size_t i = 0; i < kStates; ++i) {
            correction.gain[i] = weight * cross(i);
            x_[i] += correction.gain[i] * innovation;
            covariance_.col(i) -= correction.gain[i] * cross;
        }
        return correction;
    }

    Grid<T> grid_;
    StateVector<T> x_{};
    Matrix covariance_ = Matrix::Zero();
    T upward_ = T(kGravity); // m/s², over the last second; far from g, the angle is lost
    PlanarForce<T> force_;   // over the last second
    T posture_ = 0;          // rad, the direction of that force, unwrapped
    T age_ = 0;              // s
    T pull_ = 0;             // rad/s, the recent mean correction of the angle
    bool started_ = false;
};

} // namespace jointkin::detail::pair

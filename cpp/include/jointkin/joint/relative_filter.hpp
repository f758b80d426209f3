// An error-state Kalman filter for two IMUs that must agree on where their joint is. docs/joint-angle.md derives it.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>

#include "jointkin/joint/interval.hpp"
#include "jointkin/joint/transition.hpp"
#include "jointkin/math/both.hpp"
#include "jointkin/math/kalman.hpp"

namespace jointkin::detail {

/// `Rows` readings of the three states from `first` on.
template <class T, int Rows> struct Observation {
    int first;
    Eigen::Matrix<T, 3, Rows> directions;               ///< Hᵀ
    Eigen::Matrix<T, Rows, Rows> innovation_covariance; ///< S = L Lᵀ
    Eigen::Matrix<T, Rows, 1> innovation;
};

/// An observation that has been taken.
template <class T, int Rows> struct Whitened {
    int first;
    Eigen::Matrix<T, 3, Rows> directions;             ///< Hᵀ L⁻ᵀ
    Eigen::Matrix<T, Rows, 1> innovation;             ///< L⁻¹ ν
    alignas(32) Eigen::Matrix<T, kStates, Rows> gain; ///< P Hᵀ L⁻ᵀ
    Innovation<T> fit;
};

template <class T> struct Prediction {
    Transition<T> transition;
    Eigen::Matrix<T, kStates, 1> noise; ///< the variances that were added
    T misfit;                           ///< the offset's squared distance from zero, up to `kOutlier`
};

template <class T> class RelativeFilter {
  public:
    using Vector = typename RelativeState<T>::Vector;
    using Matrix = Eigen::Matrix<T, kStates, kStates>;

    /// Squared distance beyond which an innovation is put down to a glitch.
    static constexpr T kOutlier = 60;

    RelativeState<T> state;
    alignas(32) Matrix covariance = Matrix::Zero();

    explicit RelativeFilter(const JointAngleParams& params) : fixed_arms_(params.lever_arms.has_value()) {
        if (fixed_arms_) {
            state.values.template tail<6>() << (*params.lever_arms)[0].cast<T>(), (*params.lever_arms)[1].cast<T>();
        }
        doubt_constants();
    }

    /// Goes back to the priors on biases and lever arms, and keeps their estimates.
    void doubt_constants() {
        covariance.setZero();
        widen<6>(kGyrBias, square(T(0.03)));
        widen<1>(kLag, square(T(0.003)));
        widen<6>(kAccBias, square(T(0.2)));
        widen<6>(kLeverArm, square(fixed_arms_ ? T(1e-6) : kArmSigma));
    }

    void forget_lever_arms() {
        if (!fixed_arms_) {
            state.values.template tail<6>().setZero();
            covariance.template bottomRows<6>().setZero();
            covariance.template rightCols<6>().setZero();
            widen<6>(kLeverArm, square(kArmSigma));
        }
    }

    /// Forgets all about the motion but the orientation, which keeps `sigma` about every axis, and
    /// `open_sigma` more about `open`, a direction in sensor 1's frame.
    void doubt_motion(T sigma, const Vector3<T>& open, T open_sigma, T speed_sigma) {
        state.values.template head<kMovingStates>().setZero();
        covariance.template topRows<kMovingStates>().setZero();
        covariance.template leftCols<kMovingStates>().setZero();
        doubt_turn(open, square(open_sigma));
        widen<3>(kTurn, square(sigma));
        widen<3>(kVelocity, square(speed_sigma));
        widen<3>(kOffset, square(kOffsetSigma));
    }

    void doubt_turn(const Vector3<T>& axis, T variance) {
        const Vector3<T> direction = state.common_from_sensor[0].rotate(axis);
        covariance.template block<3, 3>(kTurn, kTurn) += variance * direction * direction.transpose();
    }

    /// So many seconds of noise on what a wrong first heading spoils: the rotation, most about `up`, and the lever
    /// arms. These get it only in brisk movement, as slow movement would take long to find them again.
    void forget_start(const Vector3<T>& up, T seconds, T activity) {
        doubt_turn(up, square(T(0.12)) * seconds);
        widen<3>(kTurn, square(T(0.05)) * seconds);
        widen<6>(kLeverArm, fixed_arms_ ? T(0) : square(T(0.01) * square(activity)) * seconds);
    }

    /// Covariance of the relative rotation, in sensor 1's frame.
    [[nodiscard]] Matrix3<T> turn_covariance() const {
        const Matrix3<T> rotation = to_matrix(state.common_from_sensor[0]);
        return rotation.transpose() * covariance.template block<3, 3>(kTurn, kTurn) * rotation;
    }

    /// The same along one axis.
    [[nodiscard]] T turn_variance(const Vector3<T>& axis) const {
        const Vector3<T> direction = state.common_from_sensor[0].rotate(axis);
        return direction.dot(covariance.template block<3, 3>(kTurn, kTurn).lazyProduct(direction));
    }

    [[nodiscard]] T speed_variance() const { return covariance.diagonal().template segment<3>(kVelocity).mean(); }

    /// Variance of sensor 1's lever arm at right angles to an axis; along a hinge it cannot be known.
    [[nodiscard]] T proximal_arm_variance(const Vector3<T>& axis) const {
        const Matrix3<T> block = covariance.template block<3, 3>(kLeverArm, kLeverArm);
        return block.trace() - axis.dot(block * axis);
    }

    [[gnu::flatten, gnu::noinline]] Prediction<T> predict(const Interval<T>& interval) {
        Prediction<T> prediction;
        prediction.transition = move(interval);
        prediction.noise = process_noise(interval);
        prediction.transition.carry(covariance);
        covariance.diagonal() += prediction.noise;
        screen_offset(interval, prediction);
        return prediction;
    }

    /// A filter that is `searching` may still be far from the truth, and takes the reading less literally.
    [[nodiscard]] Observation<T, 3> joint(const Interval<T>& interval, const Hinge<T>& hinge, bool searching) const {
        const T variance = square(searching ? T(0.0025) : T(0.0004)) + square(T(0.0004)) * interval.shake;
        Observation<T, 3> observation = direct(kOffset, -state.values.template segment<3>(kOffset), variance);
        if (hinge.holds) {
            // Tissue that twists about the bone carries the sensor sideways.
            const Vector3<T> axis = state.common_from_sensor[0].rotate(hinge.axis[0]);
            observation.innovation_covariance += hinge.tissue_variance() * axis * axis.transpose();
        }
        return observation;
    }

    /// A gyroscope at rest reads its bias, give or take the body's sway.
    template <class Take> void at_rest(const Interval<T>& interval, Take take) const {
        for (int i = 0; i < 2; ++i) {
            if (interval.sensor[i].still_for > T(0.95)) {
                take(direct(kGyrBias + 3 * i, interval.sensor[i].gyr - state.pair(kGyrBias)[i], square(T(0.02))));
            }
        }
    }

    /// The two components of the axes' difference that a small turn can change.
    [[nodiscard]] Observation<T, 2> parallel_axes(const Hinge<T>& hinge, T variance) const {
        const Vector3<T> axis1 = state.common_from_sensor[0].rotate(hinge.axis[0]);
        const Vector3<T> axis2 = state.common_from_sensor[1].rotate(hinge.axis[1]);
        const Vector3<T> first = any_across(axis2);
        const Vector3<T> second = cross(axis2, first);
        Observation<T, 2> observation;
        observation.first = kTurn;
        observation.directions.col(0) = second;
        observation.directions.col(1) = -first;
        observation.innovation = {dot(first, axis1), dot(second, axis1)};
        const Eigen::Matrix<T, 3, 2> spread =
            covariance.template block<3, 3>(kTurn, kTurn).lazyProduct(observation.directions);
        observation.innovation_covariance = observation.directions.transpose().lazyProduct(spread);
        observation.innovation_covariance.diagonal().array() += variance;
        return observation;
    }

    /// Adds to `correction`, which holds what earlier observations of this interval have found.
    template <int Rows>
    [[gnu::flatten, gnu::noinline]] Whitened<T, Rows> observe(const Observation<T, Rows>& observation,
                                                              Vector& correction) {
        Whitened<T, Rows> taken;
        taken.first = observation.first;
        taken.directions = observation.directions;
        taken.innovation = observation.innovation -
                           taken.directions.transpose().lazyProduct(correction.template segment<3>(taken.first));
        taken.fit = whiten(taken.directions, observation.innovation_covariance, taken.innovation);
        add_product<true>(taken.gain, covariance.template middleCols<3>(taken.first), taken.directions);
        apply_whitened(correction, covariance, taken.gain, taken.innovation);
        return taken;
    }

    /// Applies a correction so that R₂ r₂, rather than r₂, changes linearly. Otherwise the large turns of a start
    /// look like movement that reveals the lever arm, and the filter grows sure of a wrong one.
    [[gnu::flatten, gnu::noinline]] void add_large(Vector correction) {
        if (fixed_arms_) {
            state.add(correction);
            return;
        }
        constexpr int kArm = kLeverArm + 3;
        const Vector3<T> turn = correction.template segment<3>(kTurn);
        const Vector3<T> arm = state.values.template segment<3>(kArm);
        const Matrix3<T> before = to_matrix(state.common_from_sensor[1]);
        const Matrix3<T> after = to_matrix(from_rotation_vector(turn)) * before;
        const Vector3<T> shift = before * correction.template segment<3>(kArm) + cross<T>(turn, before * arm);
        correction.template segment<3>(kArm) = after.transpose() * (before * arm + shift) - arm;
        state.add(correction);

        const Matrix3<T> from_arm = before.transpose() * after;
        const Matrix3<T> from_turn = skew(shift).transpose() * after;
        alignas(32) Eigen::Matrix<T, kStates, 3> columns;
        add_product<true>(columns, covariance.template middleCols<3>(kArm), from_arm);
        add_product(columns, covariance.template middleCols<3>(kTurn), from_turn);
        const Matrix3<T> corner = from_arm.transpose() * columns.template middleRows<3>(kArm) +
                                  from_turn.transpose() * columns.template middleRows<3>(kTurn);
        covariance.template middleCols<3>(kArm) = columns;
        covariance.template middleRows<3>(kArm) = columns.transpose();
        covariance.template block<3, 3>(kArm, kArm) = (corner + corner.transpose()) / T(2);
    }

    template <class Visitor> void visit(Visitor& field) {
        field("state", state);
        field("covariance", covariance);
    }

  private:
    static constexpr T kArmSigma = T(0.15);     // m
    static constexpr T kOffsetSigma = T(0.005); // m

    template <int Count> void widen(int first, T variance) {
        covariance.diagonal().template segment<Count>(first).array() += variance;
    }

    [[nodiscard]] Observation<T, 3> direct(int first, const Vector3<T>& innovation, T variance) const {
        return {first, Matrix3<T>::Identity(),
                covariance.template block<3, 3>(first, first) + variance * Matrix3<T>::Identity(), innovation};
    }

    // An outlier widens the motion's covariance, so that it cannot drag the biases and lever arms along.
    void screen_offset(const Interval<T>& interval, Prediction<T>& prediction) {
        const T tissue = square(T(0.01)) + square(T(0.003)) * interval.shake; // m² that it may move the sensors
        const T squared = state.values.template segment<3>(kOffset).squaredNorm();
        const T variance = covariance.diagonal().template segment<3>(kOffset).mean() + tissue;
        prediction.misfit = std::min(squared / variance, kOutlier);
        if (prediction.misfit == kOutlier) {
            Eigen::Matrix<T, kMovingStates, 1> doubt;
            doubt << Vector3<T>::Constant(square(T(0.05))), Vector3<T>::Constant(squared / square(interval.duration)),
                Vector3<T>::Constant(squared);
            covariance.diagonal().template head<kMovingStates>() += doubt;
            prediction.noise.template head<kMovingStates>() += doubt;
        }
    }

    Transition<T> move(const Interval<T>& interval) {
        using Two = Both<T>;
        const auto of_both = [&](auto part) { return both(interval.sensor[0].*part, interval.sensor[1].*part); };
        const auto pair = [&](int first) { return both(state.pair(first)[0], state.pair(first)[1]); };
        const auto difference = [](const Vector3<Two>& v) -> Vector3<T> { return side(0, v) - side(1, v); };
        const Two dt(interval.duration);
        const Two half(0.5);
        const Vector3<Two> gyr_bias = pair(kGyrBias);
        const Vector3<Two> arm = pair(kLeverArm);
        const Quaternion<Two> turn = of_both(&Increment<T>::turn);

        const Quaternion<Two> start = both(state.common_from_sensor[0], state.common_from_sensor[1]);
        const Matrix3<Two> before = to_matrix(start);
        const Matrix3<Two> middle =
            to_matrix(start * both(halfway(interval.sensor[0].turn), halfway(interval.sensor[1].turn)));
        const Vector3<Two> drift = scaled(times<Two>(middle, of_both(&Increment<T>::bias) - gyr_bias), dt);
        const Quaternion<Two> end = renormalised(from_rotation_vectors(drift) * start * turn);
        const Matrix3<Two> after = to_matrix(end);
        const Matrix3<Two> swing = after - before;

        const Vector3<Two> raw_impulse = times(before, of_both(&Increment<T>::velocity));
        const Vector3<Two> excess = cross(scaled(drift, half), raw_impulse) - scaled(times(middle, pair(kAccBias)), dt);
        const Vector3<Two> impulse = raw_impulse + excess;
        const Vector3<Two> travel =
            times(before, of_both(&Increment<T>::position)) + scaled(excess, dt * half) + times(swing, arm);
        const Vector3<Two> rate = times<Two>(middle, of_both(&Increment<T>::gyr) - gyr_bias);

        Transition<T> transition;
        for (int i = 0; i < 2; ++i) {
            state.common_from_sensor[i] = side(i, end);
            transition.exposure[i] = side(i, middle) * interval.duration;
            transition.swing[i] = side(i, swing);
        }
        transition.impulse = side(1, impulse);
        transition.arm_before = side(1, times(before, arm));
        transition.arm_after = side(1, times(after, arm));
        transition.velocity_per_lag = difference(cross(impulse, rate));
        transition.offset_per_lag = difference(impulse);
        transition.duration = interval.duration;

        auto velocity = state.values.template segment<3>(kVelocity);
        const Vector3<T> lagged = transition.velocity_per_lag * state.values(kLag);
        state.values.template segment<3>(kOffset) += (velocity + lagged / T(2)) * interval.duration +
                                                     difference(travel) +
                                                     transition.offset_per_lag * state.values(kLag);
        velocity += difference(impulse) + lagged;
        return transition;
    }

    // Densities per √s. The turn's grows with the rate, for scale errors, and the velocity's with impacts.
    [[nodiscard]] Vector process_noise(const Interval<T>& interval) const {
        const T dt = interval.duration;
        const T turn_noise = square(T(0.001)) + square(T(0.006)) * interval.squared_rate;
        const T velocity_noise = square(T(0.05)) + square(T(0.01)) * interval.shake;
        Vector noise;
        noise.template segment<3>(kTurn).setConstant(turn_noise * dt + interval.turn_variance);
        noise.template segment<3>(kVelocity).setConstant(velocity_noise * dt + interval.velocity_variance);
        noise.template segment<3>(kOffset).setConstant(interval.velocity_variance * square(dt));
        noise.template segment<6>(kGyrBias).setConstant(square(T(2e-4)) * dt);
        noise(kLag) = square(T(1e-5)) * dt;
        noise.template segment<6>(kAccBias).setConstant(square(T(3e-3)) * dt);
        noise.template segment<6>(kLeverArm).setConstant(fixed_arms_ ? T(0) : square(T(1e-4)) * interval.activity * dt);
        return noise;
    }

    bool fixed_arms_;
};

} // namespace jointkin::detail

#include "jointkin/hand/grasp.hpp"
#include "jointkin/shoulder/ball_and_socket.hpp"
#include "jointkin/shoulder/two_joint.hpp"
#include "jointkin/signal/emg.hpp"
#include "rig.hpp"

namespace trials {
namespace {

using namespace jointkin;

// The trunk leans, and a straight arm is raised forward from it by the knee's angle. The strain reads that angle too.
Readings arm_readings(double time) {
    const double lean = link_angle(0, time);
    return join(about_z(lean), about_z(lean - knee_angle(time)), std::array{knee_angle(time)});
}

constexpr double kShrug = 0.3; // rise on the unit sphere for each unit of strain

template <bool kShrugs> Values hand(double time) {
    const double raised = knee_angle(time);
    const double shrug = kShrugs ? std::atan(kShrug * raised) : 0;
    return {0.18 * std::sin(shrug) - 0.65 * std::cos(raised), 0.65 * std::sin(raised), -0.18 * std::cos(shrug)};
}

template <class T> Outcome outcome(const ArmPose<T>& pose) {
    return {{pose.hand.x(), pose.hand.y(), pose.hand.z()}, pose.flags};
}

template <class T> std::unique_ptr<Rig> ball(double rate) {
    return rig<T>(BallAndSocket<T>(T(rate)), [](auto& model, const Sample<T>& in) {
        return outcome(model.update(in.quaternion(0), in.quaternion(4), nullptr, in.dt));
    });
}

template <class T> std::unique_ptr<Rig> girdle(double rate) {
    typename TwoJoint<T>::Params params;
    params.coupling[0][4] = T(kShrug);
    return rig<T>(TwoJoint<T>(T(rate), params), [](auto& model, const Sample<T>& in) {
        return outcome(model.update(in.quaternion(0), in.quaternion(4), in[8], nullptr, in.dt));
    });
}

// A tone whose rectified mean is the effort, on an offset.
Values effort(double time) { return {1 + 0.5 * std::sin(2 * kPi * time / kPeriod)}; }
Readings emg_readings(double time) { return {3 + kPi / 2 * effort(time)[0] * std::sin(2 * kPi * 71 * time)}; }

template <class T> std::unique_ptr<Rig> envelope(double rate) {
    using Section = typename EmgFilters<T>::Section;
    const auto warped = [&](T cutoff) { return Section::prewarp(cutoff, T(rate)); };
    const T damping = std::sqrt(T(2));
    const EmgFilters<T> filters{Section::high_pass(warped(10), damping), Section::low_pass(warped(220), damping),
                                std::nullopt, Section::low_pass(warped(4), damping)};
    return rig<T>(EmgEnvelope<T>(T(rate), filters), [](auto& chain, const Sample<T>& in) {
        return Outcome{{chain.update(in[0], in.dt)}, chain.flags()};
    });
}

// Two grips and a posture that is neither, for two seconds each.
Values grip(double time) { return {static_cast<double>(std::lround(time * 100) / 200 % 3 - 1)}; }
Readings posture(double time) { return {grip(time)[0], 1 - grip(time)[0]}; }

template <class T> std::unique_ptr<Rig> grasp(double rate) {
    const GraspParams params{{0, 1, 1, 0}, {4, 0, 0, 4, 4, 0, 0, 4}, {1, 1}, {0, 0}};
    return rig<T>(GraspScorer<T>(T(rate), params), [](auto& scorer, const Sample<T>& in) {
        const std::array<T, 4> angles{in[0], in[1]}; // or GCC warns of the paths for 3 and 4, which are not taken
        const auto estimate = scorer.update(angles.data(), in.dt);
        return Outcome{{static_cast<double>(estimate.grip)}, estimate.flags};
    });
}

const Registration ball_and_socket("BallAndSocket", {100, 8, arm_readings, hand<false>, 1e-4, 1e-3}, ball<double>,
                                   ball<float>);
const Registration two_joint("TwoJoint", {100, 9, arm_readings, hand<true>, 1e-4, 1e-3}, girdle<double>, girdle<float>);
const Registration emg("EmgEnvelope", {500, 1, emg_readings, effort, 0.01, 0.03, 0.056}, envelope<double>,
                       envelope<float>);
const Registration grasp_scorer("GraspScorer", {100, 2, posture, grip, 0.1, 0}, grasp<double>, grasp<float>);

} // namespace
} // namespace trials

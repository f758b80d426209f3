#include "jointkin/planar/accelerometer_pair.hpp"
#include "jointkin/planar/pendulum_window.hpp"
#include "jointkin/planar/planar_ekf.hpp"
#include "rig.hpp"

namespace trials {
namespace {

using namespace jointkin;

ChainGeometry two_links() { return {{kLinkHeights[0], kLinkHeights[1]}, {kLinkLength}, {0, 0}}; }

Readings link_readings(double time) {
    const Vector first = link_sensor(0, time);
    const Vector second = link_sensor(1, time);
    return {first[0], second[0], first[1], second[1], first[2], second[2]};
}

Values first_angle(double time) { return {link_angle(0, time)}; }
Values both_angles(double time) { return {link_angle(0, time), link_angle(1, time)}; }

template <class T> std::unique_ptr<Rig> pendulum(double rate) {
    return rig<T>(PendulumWindow<T>(T(rate)), [](auto& window, const Sample<T>& in) {
        return Outcome{{window.update(in[0], in.dt).angle}, window.flags()};
    });
}

template <class T> std::unique_ptr<Rig> chain(double rate) {
    return rig<T>(LinkChain<T>(T(rate), {two_links()}), [](auto& links, const Sample<T>& in) {
        links.update(in, in.dt);
        return Outcome{{links.motion(0).angle, links.motion(1).angle}, links.flags()};
    });
}

template <class T> std::unique_ptr<Rig> ekf(double rate) {
    return rig<T>(PlanarEKF<T, 2>(T(rate), {two_links()}), [](auto& filter, const Sample<T>& in) {
        const std::array<T, 6> values{in[0], in[1], in[2], in[3], in[4], in[5]};
        filter.update(&values[0], &values[2], &values[4], in.dt);
        return Outcome{{filter.motion(0).angle, filter.motion(1).angle}, filter.flags()};
    });
}

Readings pair_readings(double time) {
    const Vector proximal = aligned_sensor(kThigh, 0.2, time).acc;
    const Vector distal = aligned_sensor(kThigh, 0.255, time).acc;
    return {proximal[1], proximal[0], distal[1], distal[0]};
}

Values thigh_angle(double time) { return {segment_angle(kThigh, time)}; }

template <class T> std::unique_ptr<Rig> pair(double rate) {
    return rig<T>(AccelerometerPair<T>(T(rate)), [](auto& rod, const Sample<T>& in) {
        const auto estimate = rod.update({in[0], in[1]}, {in[2], in[3]}, in.dt);
        return Outcome{{estimate.angle}, estimate.flags};
    });
}

const Registration pendulum_window("PendulumWindow", {50, 1, link_readings, first_angle, 0.01, 0.005, 1},
                                   pendulum<double>, pendulum<float>);
const Registration link_chain("LinkChain", {50, 2, link_readings, both_angles, 0.01, 0.005, 1}, chain<double>,
                              chain<float>);
const Registration planar_ekf("PlanarEKF", {100, 6, link_readings, both_angles, 0.01, 0.005}, ekf<double>, ekf<float>);
const Registration accelerometer_pair("AccelerometerPair", {100, 4, pair_readings, thigh_angle, 0.01, 0.05, 1.2},
                                      pair<double>, pair<float>);

} // namespace
} // namespace trials

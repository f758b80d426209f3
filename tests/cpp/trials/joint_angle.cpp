#include "jointkin/joint/joint_angle.hpp"
#include "rig.hpp"

namespace trials {
namespace {

Readings readings(double time) {
    const Sensor thigh = strapped_sensor(kThigh, time);
    const Sensor shank = strapped_sensor(kShank, time);
    return join(thigh.gyr, thigh.acc, shank.gyr, shank.acc);
}

template <class T> std::unique_ptr<Rig> make(double rate) {
    return rig<T>(jointkin::JointAngle<T>(T(rate)), [](auto& knee, const Sample<T>& in) {
        const auto& estimate = knee.update(in.vector(0), in.vector(3), in.vector(6), in.vector(9), in.dt);
        in.expect_unit(estimate.quat);
        return Outcome{{estimate.angle}, estimate.flags};
    });
}

const Registration joint_angle("JointAngle", {100, 12, readings, knee_truth, 0.01, 0.035}, make<double>, make<float>);

} // namespace
} // namespace trials

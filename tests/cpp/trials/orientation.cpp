#include "jointkin/orientation/orientation.hpp"
#include "jointkin/orientation/madgwick.hpp"
#include "jointkin/orientation/quaternion_ekf.hpp"
#include "rig.hpp"

namespace trials {
namespace {

using namespace jointkin;

Readings readings(double time) {
    const Sensor sensor = strapped_sensor(kThigh, time);
    return join(sensor.gyr, sensor.acc, sensor.mag);
}

template <bool kWithMag> Values truth(double time) {
    const Sensor sensor = strapped_sensor(kThigh, time);
    const Vector north = kWithMag ? sensor.north : Vector{};
    return {sensor.up[0], sensor.up[1], sensor.up[2], north[0], north[1], north[2]};
}

template <template <class> class Filter, class T, bool kWithMag> std::unique_ptr<Rig> make(double rate) {
    return rig<T>(Filter<T>(T(rate)), [](Filter<T>& filter, const Sample<T>& in) {
        const Quaternion<T> q = kWithMag ? filter.update(in.vector(0), in.vector(3), in.vector(6), in.dt)
                                         : filter.update(in.vector(0), in.vector(3), in.dt);
        in.expect_unit(q);
        const Vector3<T> up = q.conjugate().rotate({0, 0, 1});
        const Vector3<T> north = q.conjugate().rotate({0, kWithMag ? 1 : 0, 0});
        return Outcome{{up.x(), up.y(), up.z(), north.x(), north.y(), north.z()}, filter.flags()};
    });
}

/// At this dip, an error in tilt gives twice that in heading.
template <template <class> class Filter> struct Both {
    Both(const std::string& name, double tolerance)
        : without_mag(name.c_str(), {100, 6, readings, truth<false>, 0.01, tolerance}, make<Filter, double, false>,
                      make<Filter, float, false>),
          with_mag((name + "+mag").c_str(), {100, 9, readings, truth<true>, 0.01, 2 * tolerance},
                   make<Filter, double, true>, make<Filter, float, true>) {}

    Registration without_mag;
    Registration with_mag;
};

const Both<Orientation> orientation("Orientation", 0.03);
const Both<Madgwick> madgwick("Madgwick", 0.06);
const Both<QuaternionEKF> quaternion_ekf("QuaternionEKF", 0.05);

} // namespace
} // namespace trials

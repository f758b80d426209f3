// Sensors read finite differences of poses, which share no code with the core.
#include "motion.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace trials {
namespace {

constexpr double kGravity = 9.81;
constexpr double kStep = 1e-4; // s
constexpr double kThighLength = 0.42;

Vector operator+(const Vector& a, const Vector& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
Vector operator*(double k, const Vector& a) { return {k * a[0], k * a[1], k * a[2]}; }
Vector operator-(const Vector& a, const Vector& b) { return a + -1.0 * b; }
double dot(const Vector& a, const Vector& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

struct Pose {
    std::array<Vector, 3> axes;
    Vector origin;

    [[nodiscard]] Pose turned(std::size_t axis, double angle) const {
        const std::size_t i = (axis + 1) % 3;
        const std::size_t j = (axis + 2) % 3;
        Pose pose = *this;
        pose.axes[i] = std::cos(angle) * axes[i] + std::sin(angle) * axes[j];
        pose.axes[j] = std::cos(angle) * axes[j] - std::sin(angle) * axes[i];
        return pose;
    }

    [[nodiscard]] Pose moved(const Vector& by) const {
        return {axes, origin + by[0] * axes[0] + by[1] * axes[1] + by[2] * axes[2]};
    }

    [[nodiscard]] Vector sees(const Vector& v) const { return {dot(axes[0], v), dot(axes[1], v), dot(axes[2], v)}; }
};

Pose upright(const Vector& origin) { return {{{{0, 0, 1}, {1, 0, 0}, {0, 1, 0}}}, origin}; }

template <class PoseAt> Sensor sense(PoseAt pose_at, double time) {
    const Pose before = pose_at(time - kStep);
    const Pose now = pose_at(time);
    const Pose after = pose_at(time + kStep);
    const auto rate = [&](std::size_t from, std::size_t toward) {
        return dot(after.axes[from] - before.axes[from], now.axes[toward]) / (2 * kStep);
    };
    const Vector acceleration = 1 / (kStep * kStep) * (after.origin + before.origin - 2 * now.origin);
    return {{rate(1, 2), rate(2, 0), rate(0, 1)},
            now.sees(acceleration + Vector{0, 0, kGravity}),
            now.sees({0, 20, -40}),
            now.sees({0, 0, 1}),
            now.sees({0, 1, 0})};
}

/// Rises smoothly from 0 to 1 after 3 s, and is back at 0 a second before the period ends.
double vigour(double time) {
    const double within = time - kPeriod * std::floor(time / kPeriod);
    const double x = std::clamp(std::min(within - 3, kPeriod - 1 - within) / 2, 0.0, 1.0);
    return x * x * x * (10 - 15 * x + 6 * x * x);
}

double wave(double cycles_a_period, double phase, double time) {
    return std::sin(2 * kPi * cycles_a_period * time / kPeriod + phase);
}

Pose segment_pose(Segment segment, double time) {
    const Vector hip = vigour(time) * Vector{0.015 * wave(40, 0, time), 0.02 * wave(20, 1, time), 0};
    const Pose thigh = upright(hip).turned(0, 0.7).turned(2, -segment_angle(kThigh, time));
    return segment == kThigh ? thigh : thigh.moved({-kThighLength, 0, 0}).turned(2, knee_angle(time));
}

} // namespace

double knee_angle(double time) { return vigour(time) * (0.5 + 0.45 * wave(20, 1.2, time)); }

double segment_angle(Segment segment, double time) {
    return vigour(time) * (0.15 + 0.35 * wave(20, 0, time)) - (segment == kShank ? knee_angle(time) : 0);
}

Sensor aligned_sensor(Segment segment, double depth, double time) {
    return sense([&](double t) { return segment_pose(segment, t).moved({-depth, 0, 0}); }, time);
}

Sensor strapped_sensor(Segment segment, double time) {
    const double twist = segment == kThigh ? 0.8 : -2.1;
    const Vector place = segment == kThigh ? Vector{-0.25, 0.03, 0.07} : Vector{-0.15, -0.02, 0.05};
    return sense([&](double t) { return segment_pose(segment, t).moved(place).turned(0, twist).turned(1, 2 * twist); },
                 time);
}

double link_angle(int link, double time) { return vigour(time) * (link == 0 ? 0.3 : -0.4) * wave(10, link, time); }

Vector link_sensor(int link, double time) {
    const auto pose_at = [&](double t) {
        const Pose first = upright({}).turned(2, link_angle(0, t));
        const Pose second = first.moved({kLinkLength, 0, 0}).turned(2, link_angle(1, t) - link_angle(0, t));
        return link == 0 ? first.moved({kLinkHeights[0], 0, 0}) : second.moved({kLinkHeights[1], 0, 0});
    };
    const Sensor sensor = sense(pose_at, time);
    return {sensor.acc[1], sensor.acc[0], sensor.gyr[2]};
}

} // namespace trials

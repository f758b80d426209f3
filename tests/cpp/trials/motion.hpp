// A leg and a swaying chain in closed form. Both repeat, and begin each period at rest.
#pragma once

#include <array>

namespace trials {

constexpr double kPi = 3.14159265358979323846;
constexpr double kPeriod = 24; ///< s

using Vector = std::array<double, 3>;
using Rotation = std::array<double, 4>; ///< w, x, y, z

/// What perfect sensors read, in their own frame.
struct Sensor {
    Vector gyr;
    Vector acc;
    Vector mag;
    Vector up;
    Vector north;
};

enum Segment { kThigh, kShank };

/// Forward from hanging down, in rad.
double segment_angle(Segment segment, double time);
double knee_angle(double time);

/// A sensor `depth` m down the segment, with x up the segment and flexion a positive turn about z.
Sensor aligned_sensor(Segment segment, double depth, double time);
/// A sensor on the side of the segment, turned any way.
Sensor strapped_sensor(Segment segment, double time);

constexpr std::array<double, 2> kLinkHeights{0.2, 0.25}; ///< m
constexpr double kLinkLength = 0.4;                      ///< m

/// From upright, in rad.
double link_angle(int link, double time);
/// Across the link, along it, and the rate of turn.
Vector link_sensor(int link, double time);

} // namespace trials

// JointAngle's batch gives the bits of `update`, and its smoother the truth, through lost samples and a gap.
#include <cmath>
#include <limits>
#include <vector>

#include "check.h"
#include "jointkin/joint/joint_angle.hpp"
#include "jointkin/joint/joint_smoother.hpp"
#include "jointkin/math/lanes.hpp"
#include "trials/motion.hpp"

namespace {

using namespace jointkin;
using Pack = detail::Lanes<2>;
using Sample = detail::PairSample<double>;
using Rows = std::vector<JointEstimate<double>>;

constexpr double kRate = 200; // so that an interval has more rows than the queue holds

std::vector<Sample> walk() {
    std::vector<Sample> samples(std::size_t{4800});
    const auto vector = [](const trials::Vector& v) { return Vector3<double>(v[0], v[1], v[2]); };
    for (std::size_t row = 0; row < samples.size(); ++row) {
        const trials::Sensor thigh = trials::strapped_sensor(trials::kThigh, double(row) / kRate);
        const trials::Sensor shank = trials::strapped_sensor(trials::kShank, double(row) / kRate);
        samples[row] = {{vector(thigh.gyr), vector(shank.gyr)}, {vector(thigh.acc), vector(shank.acc)}, 1 / kRate};
        if (row % 500 == 7 || (row > 3000 && row < 3100)) {
            samples[row].gyr[1].x() = std::numeric_limits<double>::quiet_NaN();
        }
    }
    return samples;
}

auto reader(const std::vector<Sample>& samples) {
    return [next = samples.begin()]() mutable { return *next++; };
}

auto writer(Rows& rows) {
    return [&rows](const JointEstimate<double>& estimate) { rows.push_back(estimate); };
}

void check_batch(const std::vector<Sample>& samples) {
    JointAngle<double> batched(kRate);
    Rows rows;
    detail::JointBatch::run<Pack>(batched, samples.size(), reader(samples), writer(rows));
    JointAngle<double> live(kRate);
    int differences = 0;
    for (std::size_t row = 0; row < samples.size(); ++row) {
        const auto& [gyr, acc, dt] = samples[row];
        const JointEstimate<double>& wanted = live.update(gyr[0], acc[0], gyr[1], acc[1], dt);
        const JointEstimate<double>& found = rows.at(row);
        differences += found.angle != wanted.angle || found.sigma != wanted.sigma || found.flags != wanted.flags ||
                       found.quat.w != wanted.quat.w || found.quat.vec() != wanted.quat.vec();
    }
    CHECK(differences == 0, "rows of the batch that differ: %d", differences);
}

void check_smoother(const std::vector<Sample>& samples) {
    detail::JointSmoother<double> smoother(kRate, {});
    for (const Sample& sample : samples) {
        smoother.add(sample);
    }
    smoother.solve();
    Rows rows;
    smoother.write<Pack>(samples.size(), reader(samples), writer(rows));
    int right = 0;
    int wrong = 0;
    for (std::size_t row = 0; row < samples.size(); ++row) {
        if (rows.at(row).flags == 0) {
            ++(std::abs(rows[row].angle - trials::knee_angle(double(row) / kRate)) < 0.02 ? right : wrong);
        }
    }
    CHECK(right > 4500 && wrong == 0, "smoothed rows without a flag: %d right, %d wrong", right, wrong);
}

} // namespace

int main() {
    const std::vector<Sample> samples = walk();
    check_batch(samples);
    check_smoother(samples);
    return failed_checks != 0;
}

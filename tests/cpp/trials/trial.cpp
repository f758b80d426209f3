#include "trial.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace trials {

void Health::see_quaternion(const Rotation& q) {
    ++quaternions;
    norm_error = std::max(norm_error, std::abs(std::sqrt(q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]) - 1));
}

void Health::see_covariance(std::vector<double> matrix, std::size_t size) {
    ++covariances;
    const std::vector<double> given = matrix;
    for (std::size_t i = 0; i < size; ++i) {
        const double* row = &given[i * size];
        if (std::all_of(row, row + size, [](double entry) { return entry == 0; })) {
            continue; // a state that is not in use
        }
        const double pivot = matrix[i * size + i];
        least_pivot = std::min(least_pivot, row[i] > 0 ? pivot / row[i] : -1);
        for (std::size_t j = i + 1; j < size; ++j) {
            for (std::size_t k = i + 1; k < size; ++k) {
                matrix[j * size + k] -= matrix[j * size + i] * matrix[i * size + k] / pivot;
            }
        }
    }
}

std::vector<Trial>& all_trials() {
    static std::vector<Trial> registered;
    return registered;
}

Registration::Registration(const char* name, const Scene& scene, MakeRig in_double, MakeRig in_float) {
    all_trials().push_back({name + std::string("<double>"), scene, in_double, false});
    all_trials().push_back({name + std::string("<float>"), scene, in_float, true});
}

Player::Player(const Trial& trial) : scene_(trial.scene), rig_(trial.make(scene_.rate)), latest_(samples(kPeriod) - 1) {
    for (std::size_t i = 0; i < samples(kPeriod); ++i) {
        const double time = static_cast<double>(i) / scene_.rate;
        readings_.push_back(scene_.readings(time));
        truth_.push_back(scene_.truth(time - scene_.delay));
    }
}

std::size_t Player::samples(double seconds) const {
    return static_cast<std::size_t>(std::lround(seconds * scene_.rate));
}

Readings Player::next() {
    latest_ = latest_ + 1 == readings_.size() ? 0 : latest_ + 1;
    Readings readings = readings_[latest_];
    for (std::size_t i = 0; i < scene_.channels; ++i) {
        random_ = random_ * 6364136223846793005U + 1442695040888963407U;
        readings[i] += scene_.noise * (static_cast<std::uint32_t>(random_ >> 32U) * 0x1p-31 - 1);
    }
    return readings;
}

double Player::error(const Outcome& outcome) const {
    double largest = 0;
    for (std::size_t i = 0; i < outcome.values.size(); ++i) {
        const double error = std::abs(outcome.values[i] - truth_[latest_][i]);
        largest = std::isnan(error) ? std::numeric_limits<double>::infinity() : std::max(largest, error);
    }
    return largest;
}

Player::Summary Player::play(std::size_t samples) {
    Summary summary;
    for (std::size_t i = 0; i < samples; ++i) {
        const Outcome outcome = rig_->update(next(), period());
        summary = {std::max(summary.error, error(outcome)), summary.flags | outcome.flags};
    }
    return summary;
}

} // namespace trials

// Every estimator, in double and in float, on a known motion, on bad readings and on a bad clock.
#include <cmath>
#include <limits>

#include "check.h"
#include "jointkin/flags.hpp"
#include "trials/trial.hpp"

namespace {

using namespace jointkin;
using namespace trials;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Plays one period from its start.
void expect_the_truth(const Trial& trial, Player& player, const char* when) {
    player.play(player.samples(kSettled));
    const auto [error, flags] = player.play(player.samples(kPeriod - kSettled));
    const char* name = trial.name.c_str();
    printf("%-28s %-20s error %.4f\n", name, when, error);
    CHECK(error <= trial.scene.tolerance, "%s %s: %g", name, when, error);
    CHECK((flags & ~kInclination) == 0, "%s %s: flags %u", name, when, static_cast<unsigned>(flags));
    Health health;
    player.rig().inspect(health);
    CHECK(health.finite && health.least_pivot > 0, "%s %s: pivot %g", name, when, health.least_pivot);
}

/// One period in which each channel in turn reads each wild value.
void feed_bad_readings(const Trial& trial, Player& player) {
    const std::array wild{kNaN, kInfinity, -kInfinity, 1e30};
    std::size_t left = player.samples(kPeriod - 6);
    player.play(player.samples(6));
    for (std::size_t channel = 0; channel < trial.scene.channels; ++channel) {
        for (const double value : wild) {
            Readings readings = player.next();
            readings[channel] = value;
            const Outcome outcome = player.rig().update(readings, player.period());
            const double error = player.error(outcome) + player.play(4).error;
            CHECK((outcome.flags & kSampleSkipped) != 0 && std::isfinite(error), "%s: %g in channel %zu",
                  trial.name.c_str(), value, channel);
            left -= 5;
        }
    }
    player.play(left);
}

/// One period with wild time steps.
void feed_bad_steps(const Trial& trial, Player& player) {
    const std::array wild{kNaN, 0.0, -player.period(), 5.0, -5.0, 1e30, kInfinity, -kInfinity};
    player.play(player.samples(kPeriod / 2));
    for (const double dt : wild) {
        const Outcome outcome = player.rig().update(player.next(), dt);
        const double error = player.error(outcome) + player.play(4).error;
        CHECK((outcome.flags & (dt > 0 ? kGap : kBadTime)) != 0 && std::isfinite(error), "%s: dt %g",
              trial.name.c_str(), dt);
    }
    player.play(player.samples(kPeriod / 2) - 5 * wild.size());
}

} // namespace

int main() {
    for (const Trial& trial : all_trials()) {
        Player player(trial);
        expect_the_truth(trial, player, "from the start");
        feed_bad_readings(trial, player);
        expect_the_truth(trial, player, "after bad readings");
        feed_bad_steps(trial, player);
        expect_the_truth(trial, player, "after a bad clock");
    }
    CHECK(!all_trials().empty(), "no trial is linked");
    return failed_checks != 0;
}

// soak SAMPLES [NAME]: every estimator whose name contains NAME stays right and sound, and takes no memory.
#include <algorithm>
#include <cstdlib>
#include <limits>

#include "check.h"
#include "heap_count.hpp"
#include "trials/trial.hpp"

namespace {

using namespace trials;

void soak(const Trial& trial, std::size_t samples) {
    constexpr std::size_t kBetweenLooks = 997; // prime, so that the looks fall all over the period
    Player player(trial);
    player.play(player.samples(kSettled));
    Health health;
    double error = 0;
    std::size_t allocated = 0;
    for (std::size_t done = 0; done < samples; done += kBetweenLooks) {
        const std::size_t before = heap_requests;
        error = std::max(error, player.play(kBetweenLooks).error);
        allocated += heap_requests - before;
        player.rig().inspect(health);
    }
    const char* name = trial.name.c_str();
    printf("%-28s error %.4f  allocations %zu", name, error, allocated);
    if (health.quaternions != 0) {
        printf("  |norm - 1| %.1e", health.norm_error);
    }
    if (health.covariances != 0) {
        printf("  least pivot %.1e", health.least_pivot);
    }
    printf("\n");
    fflush(stdout);

    const double ulp = trial.in_float ? std::numeric_limits<float>::epsilon() : std::numeric_limits<double>::epsilon();
    CHECK(error <= trial.scene.tolerance, "%s", name);
    CHECK(health.finite, "%s", name);
    CHECK(health.norm_error < 32 * ulp, "%s", name);
    CHECK(health.least_pivot > 0, "%s", name);
    CHECK(allocated == 0, "%s", name);
}

} // namespace

int main(int count, char** arguments) {
    const double samples = count > 1 ? std::atof(arguments[1]) : 0;
    int soaked = 0;
    for (const Trial& trial : all_trials()) {
        if (samples >= 1 && (count < 3 || trial.name.find(arguments[2]) != std::string::npos)) {
            soak(trial, static_cast<std::size_t>(samples));
            ++soaked;
        }
    }
    CHECK(soaked > 0 && heap_requests > 0, "usage: soak SAMPLES [NAME]");
    return failed_checks != 0;
}

// Streams shared among threads give the bits of one thread: in lanes and apart, live and smoothed, and can be stopped.
#include <atomic>
#include <cmath>
#include <thread>

#include "archive.hpp"
#include "check.h"
#include "engine.hpp"
#include "jointkin/planar/link_chain.hpp"

namespace {

using namespace jointkin;
using namespace jointkin::engine;

constexpr std::size_t kStreams = 9;
constexpr std::size_t kRows = 1500;

struct Stopped {};

class Watch final : public Interruption {
  public:
    explicit Watch(int patience) : patience_(patience) {}

    void check() override {
        if (std::this_thread::get_id() != owner_) {
            helped.store(true, std::memory_order_relaxed); // or this would order the threads, and hide races
        }
        std::this_thread::yield();
        if (patience_.fetch_sub(1, std::memory_order_relaxed) <= 0) {
            throw Stopped{};
        }
    }

    std::atomic<bool> helped{false};

  private:
    std::thread::id owner_ = std::this_thread::get_id();
    std::atomic<int> patience_;
};

/// The first output of a pendulum's streams.
template <class Real> std::vector<Real> angles(const char* kind, std::size_t threads, bool smooth, Watch& watch) {
    const Fields params = to_fields(LinkChainParams{{{0.2}, {}, {0}}, 20});
    const auto engine = make_engine({kind, 100, kStreams, threads, sizeof(Real) == sizeof(float), params, {}});
    std::vector<Real> readings(kStreams * kRows);
    for (std::size_t i = 0; i < readings.size(); ++i) {
        readings[i] = Real(std::sin(0.01 * static_cast<double>(i)));
    }
    std::vector outputs(3, std::vector<Real>(readings.size()));
    std::vector<std::uint32_t> flags(readings.size());
    const Arrays arrays{
        {readings.data()}, {outputs[0].data(), outputs[1].data(), outputs[2].data()}, flags.data(), kRows};
    const Steps steps(Clock{100}, nullptr, watch);
    if (smooth) {
        engine->smooth(arrays, steps);
    } else {
        engine->run(arrays, steps);
    }
    return outputs[0];
}

template <class Real> void compare(const char* kind, bool smooth) {
    Watch alone(1 << 30);
    Watch shared(1 << 30);
    const std::vector<Real> wanted = angles<Real>(kind, 1, smooth, alone);
    CHECK(angles<Real>(kind, 4, smooth, shared) == wanted && wanted.back() != 0, "%s", kind);
    for (int again = 0; again < 100 && !shared.helped; ++again) { // the caller may have been the quicker
        angles<Real>(kind, 4, smooth, shared);
    }
    CHECK(shared.helped && !alone.helped, "%s", kind);

    Watch impatient(6);
    bool stopped = false;
    try {
        angles<Real>(kind, 4, smooth, impatient);
    } catch (const Stopped&) {
        stopped = true;
    }
    CHECK(stopped, "%s", kind);
}

} // namespace

int main() {
    // Under this name the pendulum has no lanes, so each stream gets its own engine.
    const Registration apart("apart", Streams::kOne, [](const Settings& settings) {
        Settings pendulum = settings;
        pendulum.kind = "PendulumWindow";
        return make_engine(pendulum);
    });
    for (const char* kind : {"PendulumWindow", "apart"}) {
        for (const bool smooth : {false, true}) {
            compare<double>(kind, smooth);
            compare<float>(kind, smooth);
        }
    }
    return failed_checks != 0;
}

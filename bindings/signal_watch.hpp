// Ctrl-C, for calls that have let go of the GIL.
#pragma once

#include <pybind11/pybind11.h>

#include <atomic>
#include <chrono>
#include <future>
#include <list>
#include <system_error>
#include <thread>

#include "engine.hpp"

namespace jointkin::bindings {

namespace py = pybind11;

/// Runs Python's signal handlers now and then, and stops every thread of the call once one of them has raised.
class SignalWatch final : public engine::Interruption {
  public:
    /// The handler's exception is set in Python.
    struct Stopped : std::exception {};

    /// Only the main thread gets signals.
    [[nodiscard]] bool listens() const { return PyThread_get_thread_ident() == main_thread_; }

    void check() override {
        if (!stopped_ && listens() && Clock::now() > next_look_) {
            const py::gil_scoped_acquire gil;
            stopped_ = PyErr_CheckSignals() != 0;
            next_look_ = Clock::now() + kPause;
        }
        if (stopped_) {
            throw Stopped();
        }
    }

  private:
    using Clock = std::chrono::steady_clock;
    static constexpr std::chrono::milliseconds kPause{50};

    static unsigned long main_thread() {
        static unsigned long known = 0; // under the GIL
        if (known == 0) {
            known = py::module_::import("threading").attr("main_thread")().attr("ident").cast<unsigned long>();
        }
        return known;
    }

    unsigned long main_thread_ = main_thread();
    Clock::time_point next_look_ = Clock::now() + kPause;
    std::atomic<bool> stopped_{false};
};

/// Work with long stretches in which it does not check for a signal. It gets a thread of its own, which on Ctrl-C is
/// left to run into its next check while the caller goes on.
class Errand {
  public:
    /// `work` owns all that it uses, but for the arrays in `keep`.
    Errand(std::function<engine::Fields()> work, py::object keep) : work_(std::move(work)), keep_(std::move(keep)) {
        abandoned().remove_if([](const auto& entry) { return done(entry.first, 0); });
    }
    Errand(const Errand&) = delete;
    Errand& operator=(const Errand&) = delete;

    ~Errand() {
        if (result_.valid()) {
            abandoned().emplace_back(std::move(result_), std::move(keep_));
        }
    }

    /// The one member to call without the GIL.
    engine::Fields await(SignalWatch& watch) {
        std::packaged_task<engine::Fields()> task(work_);
        std::future<engine::Fields> result = task.get_future();
        try {
            std::thread(std::move(task)).detach();
        } catch (const std::system_error&) { // out of threads
            return work_();
        }
        result_ = std::move(result);
        while (!done(result_, 20)) {
            watch.check();
        }
        return result_.get();
    }

  private:
    using Abandoned = std::list<std::pair<std::future<engine::Fields>, py::object>>;

    static bool done(const std::future<engine::Fields>& result, int milliseconds) {
        return result.wait_for(std::chrono::milliseconds(milliseconds)) == std::future_status::ready;
    }

    // Never destroyed: a thread may write to its arrays until the process ends.
    static Abandoned& abandoned() {
        static auto* const list = new Abandoned;
        return *list;
    }

    std::function<engine::Fields()> work_;
    py::object keep_;
    std::future<engine::Fields> result_;
};

} // namespace jointkin::bindings

// Threads that share one call's work with the caller.
#pragma once

#include <functional>
#include <future>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#ifdef __linux__
#include <pthread.h>
#include <sched.h>
#endif

namespace jointkin::engine {

/// Linux may queue a new thread behind its parent for milliseconds while another core idles. So it is kept off the
/// parent's core until it runs. Where the system refuses, it starts as it would have.
class FirstCore {
  public:
#ifdef __linux__
    FirstCore() : known_(sched_getaffinity(0, sizeof allowed_, &allowed_) == 0) {}

    /// The thread must not have ended.
    void avoid_mine(std::thread& thread) const {
        if (const int mine = sched_getcpu(); known_ && mine >= 0) {
            cpu_set_t others = allowed_;
            CPU_CLR(mine, &others);
            pthread_setaffinity_np(thread.native_handle(), sizeof others, &others);
        }
    }

    /// For the new thread to call.
    void allow_all() const {
        if (known_) {
            sched_setaffinity(0, sizeof allowed_, &allowed_);
        }
    }

  private:
    cpu_set_t allowed_{};
    bool known_;
#else
    void avoid_mine(std::thread& /*thread*/) const {}
    void allow_all() const {}
#endif
};

/// Waits for its threads before it goes.
class HelperThreads {
  public:
    HelperThreads() = default;
    HelperThreads(const HelperThreads&) = delete;
    HelperThreads& operator=(const HelperThreads&) = delete;

    ~HelperThreads() {
        for (std::thread& thread : threads_) {
            thread.join();
        }
    }

    /// Each calls `work`. There are fewer if the system is out of threads.
    std::vector<std::future<void>> start(std::size_t count, const std::function<void()>& work) {
        std::vector<std::future<void>> results;
        const std::scoped_lock placing(gate_);
        try {
            while (results.size() < count) {
                std::packaged_task<void()> task([this, work] {
                    pass_gate();
                    work();
                });
                std::future<void> result = task.get_future();
                first_core_.avoid_mine(threads_.emplace_back(std::move(task)));
                results.push_back(std::move(result));
            }
        } catch (const std::system_error&) { // NOLINT(bugprone-empty-catch)
        }
        return results;
    }

  private:
    void pass_gate() {
        const std::scoped_lock placed(gate_);
        first_core_.allow_all();
    }

    FirstCore first_core_;
    std::mutex gate_;
    std::vector<std::thread> threads_;
};

} // namespace jointkin::engine

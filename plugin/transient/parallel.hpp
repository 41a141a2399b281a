#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <functional>
#include <thread>
#include <vector>

namespace mexp {

/// Below this many unknowns, waking a thread costs more than it saves.
inline constexpr std::ptrdiff_t threadedUnknowns = 2000;

/// Thrown to leave a computation that the host has interrupted. What was finished is kept for the next call.
struct Interrupted : std::exception {};

/// Asks the host, on its own thread only, whether to pause, and tells the other threads.
class Interruption {
public:
    explicit Interruption(const std::function<bool()>& ask) : ask_(&ask) {}

    void check() {
        if (!requested_ && std::this_thread::get_id() == hostThread_ && *ask_ && (*ask_)()) {
            requested_ = true;
        }
        if (requested_) {
            throw Interrupted();
        }
    }

private:
    const std::function<bool()>* ask_;
    std::thread::id hostThread_ = std::this_thread::get_id();
    std::atomic<bool> requested_ = false;
};

/// Calls work(worker) for worker = 0 .. workers - 1, at once where OpenMP has the threads. Worker 0 runs on the
/// calling thread. The first exception is thrown again here.
template <class Work>
void inParallel(int workers, const Work& work) {
    if (workers <= 1) {
        work(0);
        return;
    }
    std::vector<std::exception_ptr> faults(workers);
#pragma omp parallel for num_threads(workers) schedule(static, 1)
    for (int worker = 0; worker < workers; ++worker) {
        try {
            work(worker);
        } catch (...) {
            faults[worker] = std::current_exception();
        }
    }
    for (const auto& fault : faults) {
        if (fault) {
            std::rethrow_exception(fault);
        }
    }
}

/// Splits `count` items into runs of at most `widest`, evenly over the workers, and calls work(worker, first, size).
template <class Work>
void inBlocks(std::ptrdiff_t count, std::ptrdiff_t widest, int workers, const Work& work) {
    workers = static_cast<int>(std::min<std::ptrdiff_t>(workers, count));
    inParallel(workers, [&](int worker) {
        const std::ptrdiff_t end = count * (worker + 1) / std::max(workers, 1);
        for (std::ptrdiff_t first = count * worker / std::max(workers, 1); first < end; first += widest) {
            work(worker, first, std::min(widest, end - first));
        }
    });
}

}  // namespace mexp

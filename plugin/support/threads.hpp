#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <functional>

#include "support/interruption.hpp"

namespace mexp {

/// Below this many unknowns, waking a thread costs more than it saves.
inline constexpr std::ptrdiff_t threadedUnknowns = 2000;

/// Calls work(worker) for worker = 0 .. workers - 1, at once where the pool has the threads. Worker 0 runs on the
/// calling thread, which then listens to the host, if there is one, until the others are done. The first exception is
/// thrown again here.
void inParallel(int workers, Interruption* interruption, const std::function<void(int)>& work);

/// Whether this thread is one of the workers of inParallel.
[[nodiscard]] bool isWorker();

/// How many threads there can be. Under a limit on memory it is one, unless there is room for the stacks and the heaps
/// of all that are wanted.
[[nodiscard]] int startThreads(int wanted);

/// Splits `count` items into runs of at most `widest`, evenly over the workers, and calls work(worker, first, size).
template <class Work>
void inRuns(std::ptrdiff_t count, std::ptrdiff_t widest, int workers, Interruption& interruption, const Work& work) {
    workers = static_cast<int>(std::clamp<std::ptrdiff_t>(count, 1, workers));
    inParallel(workers, &interruption, [&](int worker) {
        const std::ptrdiff_t end = count * (worker + 1) / workers;
        for (std::ptrdiff_t first = count * worker / workers; first < end; first += widest) {
            interruption.check();
            work(worker, first, std::min(widest, end - first));
        }
    });
}

/// While it lives, long vectors on this thread are shared out among so many threads, unless those are at work already.
class Team {
public:
    explicit Team(int threads);
    Team(const Team&) = delete;
    Team(Team&&) = delete;
    Team& operator=(const Team&) = delete;
    Team& operator=(Team&&) = delete;
    ~Team();

    /// Into how many shares `rows` rows are cut, each row being `cost` multiplications.
    [[nodiscard]] static int shares(std::ptrdiff_t rows, std::ptrdiff_t cost) {
        constexpr std::ptrdiff_t leastRows = 1024;
        constexpr std::ptrdiff_t leastCost = 50'000;  // some ten times what it takes to wake a thread
        const std::ptrdiff_t worthwhile = std::min(rows / leastRows, rows * cost / leastCost);
        return worthwhile < 2 ? 1 : static_cast<int>(std::min<std::ptrdiff_t>(available(), worthwhile));
    }

    /// Calls work(share, begin, end) for each share of the rows.
    template <class Work>
    static void divide(std::ptrdiff_t rows, int shares, const Work& work) {
        if (shares == 1) {
            work(0, 0, rows);
        } else {
            share(shares, [&](int k) { work(k, rows * k / shares, rows * (k + 1) / shares); });
        }
    }

    /// Calls work(item) for items of unequal cost, each on the first of so many threads that is free.
    template <class Work>
    static void deal(std::ptrdiff_t items, int shares, const Work& work) {
        std::atomic<std::ptrdiff_t> next = 0;
        divide(shares, shares, [&](int /*share*/, std::ptrdiff_t /*begin*/, std::ptrdiff_t /*end*/) {
            for (std::ptrdiff_t item = next++; item < items; item = next++) {
                work(item);
            }
        });
    }

private:
    [[nodiscard]] static int available();
    static void share(int shares, const std::function<void(int)>& work);

    int before_;
};

}  // namespace mexp

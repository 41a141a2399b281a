#pragma once

#include <omp.h>

#include <algorithm>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <mutex>
#include <vector>

#include "linalg/factorization.hpp"
#include "transient/interruption.hpp"

namespace mexp {

/// Below this many unknowns, waking a thread costs more than it saves.
inline constexpr std::ptrdiff_t threadedUnknowns = 2000;

/// Calls work(worker) for worker = 0 .. workers - 1, at once where OpenMP has the threads. Worker 0 runs on the
/// calling thread, which then listens to the host until the others are done. The first exception is thrown again here.
template <class Work>
void inParallel(int workers, Interruption& interruption, const Work& work) {
    if (workers <= 1) {
        work(0);
        return;
    }
    std::vector<std::exception_ptr> faults(workers);
    std::mutex mutex;
    std::condition_variable finished;
    int unfinished = workers;
#pragma omp parallel num_threads(workers)
    {
        for (int worker = omp_get_thread_num(); worker < workers; worker += omp_get_num_threads()) {
            try {
                work(worker);
            } catch (...) {
                faults[worker] = std::current_exception();
            }
            const std::scoped_lock lock(mutex);
            --unfinished;
            finished.notify_one();
        }
        if (omp_get_thread_num() == 0) {
            std::unique_lock lock(mutex);
            while (!finished.wait_for(lock, Interruption::patience, [&] { return unfinished == 0; }) &&
                   !interruption.isRequested()) {
            }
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
void inBlocks(std::ptrdiff_t count, std::ptrdiff_t widest, int workers, Interruption& interruption, const Work& work) {
    workers = static_cast<int>(std::min<std::ptrdiff_t>(workers, count));
    inParallel(workers, interruption, [&](int worker) {
        const std::ptrdiff_t end = count * (worker + 1) / std::max(workers, 1);
        for (std::ptrdiff_t first = count * worker / std::max(workers, 1); first < end; first += widest) {
            interruption.check();
            work(worker, first, std::min(widest, end - first));
        }
    });
}

/// Factors a matrix, and listens to the host meanwhile. Throws Interrupted, or what Factorization does.
[[nodiscard]] inline Factorization factorize(SparseMatrix matrix, int threads, Interruption& interruption) {
    constexpr Index longEntries = 50'000;  // at worst a full matrix of order 220, or a cube of 7,000 nodes
    const auto owned = std::make_shared<SparseMatrix>();
    owned->swap(matrix);
    return interruption.await(owned->nonZeros() >= longEntries, [owned, own = omp_in_parallel() != 0 ? 1 : threads] {
        return Factorization(*owned, own);
    });
}

}  // namespace mexp

#include "support/threads.hpp"

#include <omp.h>
#include <sys/resource.h>

#include <condition_variable>
#include <exception>
#include <mutex>
#include <utility>
#include <vector>

#include "support/free_memory.hpp"

namespace mexp {
namespace {

using Clock = std::chrono::steady_clock;

struct TeamState {
    int size = 1;
    Clock::time_point aloneUntil;
};

TeamState& ownTeam() {
    thread_local TeamState state;
    return state;
}

/// Counts the workers down, and wakes the thread that waits for them.
class Countdown {
public:
    explicit Countdown(int count) : count_(count) {}

    void finishOne() {
        const std::scoped_lock lock(mutex_);
        --count_;
        finished_.notify_one();
    }

    void await(Interruption& interruption) {
        std::unique_lock lock(mutex_);
        while (!finished_.wait_for(lock, Interruption::patience, [&] { return count_ == 0; }) &&
               !interruption.isRequested()) {
        }
    }

private:
    std::mutex mutex_;
    std::condition_variable finished_;
    int count_;
};

}  // namespace

void inParallel(int workers, Interruption* interruption, const std::function<void(int)>& work) {
    if (workers <= 1) {
        work(0);
        return;
    }
    std::vector<std::exception_ptr> faults(workers);
    Countdown countdown(workers);
#pragma omp parallel num_threads(workers)
    {
        for (int worker = omp_get_thread_num(); worker < workers; worker += omp_get_num_threads()) {
            try {
                work(worker);
            } catch (...) {
                faults[worker] = std::current_exception();
            }
            if (interruption != nullptr) {
                countdown.finishOne();
            }
        }
        if (interruption != nullptr && omp_get_thread_num() == 0) {
            countdown.await(*interruption);
        }
    }
    for (const auto& fault : faults) {
        if (fault) {
            std::rethrow_exception(fault);
        }
    }
}

bool isWorker() {
    return omp_in_parallel() != 0;
}

int startThreads(int wanted) {
    constexpr std::size_t bytesPerThread = std::size_t{160}
                                           << 20;  // a stack, and a heap that malloc maps at twice its size
    const auto isLimited = [](auto resource) {
        rlimit limit{};
        return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
    };
    if (isLimited(RLIMIT_AS) || isLimited(RLIMIT_DATA)) {
        wanted = hasAddressSpace(wanted * bytesPerThread) ? wanted : 1;
        inParallel(wanted, nullptr, [](int /*worker*/) {});
    }
    return wanted;
}

Team::Team(int threads) : before_(std::exchange(ownTeam().size, threads)) {}

Team::~Team() {
    ownTeam().size = before_;
}

int Team::available() {
    return isWorker() ? 1 : ownTeam().size;
}

/// On a busy machine a partner can be off its core for milliseconds, at every call. After such a wait this thread
/// takes all shares itself for many times as long. The shares stay the same, and so do the results.
void Team::share(int shares, const std::function<void(int)>& work) {
    constexpr auto longWait = std::chrono::microseconds(500);
    constexpr int restPerWait = 20;
    const Clock::time_point began = Clock::now();
    if (began < ownTeam().aloneUntil) {
        for (int k = 0; k < shares; ++k) {
            work(k);
        }
        return;
    }
    Clock::duration own{};
    inParallel(shares, nullptr, [&](int k) {
        const Clock::time_point from = Clock::now();
        work(k);
        if (k == 0) {
            own = Clock::now() - from;
        }
    });
    if (const Clock::duration lost = Clock::now() - began - shares * own; lost > longWait) {
        ownTeam().aloneUntil = Clock::now() + restPerWait * lost;
    }
}

}  // namespace mexp

#include "support/threads.hpp"

#include <sys/resource.h>

#include <exception>
#include <utility>
#include <vector>

#include "support/free_memory.hpp"
#include "support/pool.hpp"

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

struct Workers {
    const std::function<void(int)>* work;
    Interruption* interruption;
    std::exception_ptr* faults;

    static void run(const void* context, int worker) {
        const auto& workers = *static_cast<const Workers*>(context);
        try {
            (*workers.work)(worker);
        } catch (...) {
            workers.faults[worker] = std::current_exception();
        }
    }

    /// The others learn of a request through the interruption itself.
    static void listen(const void* context) {
        if (Interruption* interruption = static_cast<const Workers*>(context)->interruption) {
            static_cast<void>(interruption->isRequested());
        }
    }
};

}  // namespace

void inParallel(int workers, Interruption* interruption, const std::function<void(int)>& work) {
    if (workers <= 1) {
        work(0);
        return;
    }
    std::vector<std::exception_ptr> faults(workers);
    const Workers context{&work, interruption, faults.data()};
    shareOut({workers, workers, Workers::run, &context, Workers::listen});
    for (const auto& fault : faults) {
        if (fault) {
            std::rethrow_exception(fault);
        }
    }
}

bool isWorker() {
    return isSharing();
}

int startThreads(int wanted) {
    constexpr std::size_t bytesPerThread = std::size_t{160}
                                           << 20;  // a stack, and a heap that malloc maps at twice its size
    const auto isLimited = [](auto resource) {
        rlimit limit{};
        return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
    };
    const bool fits = !(isLimited(RLIMIT_AS) || isLimited(RLIMIT_DATA)) || hasAddressSpace(wanted * bytesPerThread);
    return fits ? wanted : 1;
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

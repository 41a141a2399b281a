#include "support/pool.hpp"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <csignal>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace mexp {
namespace {

/// A thread stays awake for about as long as it would take to wake it, so a wait costs at most twice the least.
constexpr std::chrono::microseconds wakingTime{50};
constexpr std::chrono::milliseconds listeningInterval{10};

bool& sharesHere() {
    thread_local bool isAtWork = false;
    return isAtWork;
}

/// A condition that one side waits for, first awake and then asleep. It must be read from atomics.
class Awaited {
public:
    template <class Condition>
    static bool comesSoon(const Condition& holds, bool yields) {
        const auto until = std::chrono::steady_clock::now() + wakingTime;
        while (!holds()) {
            if (std::chrono::steady_clock::now() > until) {
                return false;
            }
            if (yields) {
                std::this_thread::yield();
            }
        }
        return true;
    }

    template <class Wait>
    void sleep(const Wait& wait) {
        std::unique_lock lock(mutex_);
        ++sleepers_;
        wait(changed_, lock);
        --sleepers_;
    }

    void announce() {
        if (sleepers_ > 0) {
            { const std::scoped_lock lock(mutex_); }
            changed_.notify_all();
        }
    }

private:
    std::mutex mutex_;
    std::condition_variable changed_;
    std::atomic<int> sleepers_ = 0;
};

/// While it lives, new threads are deaf to the host's signals: ngspice's handler of Ctrl-C jumps to its prompt.
class HeldSignals {
public:
    HeldSignals() {
        sigset_t held;
        sigfillset(&held);
        for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL}) {
            sigdelset(&held, fault);
        }
        pthread_sigmask(SIG_BLOCK, &held, &before_);
    }
    HeldSignals(const HeldSignals&) = delete;
    HeldSignals(HeldSignals&&) = delete;
    HeldSignals& operator=(const HeldSignals&) = delete;
    HeldSignals& operator=(HeldSignals&&) = delete;
    ~HeldSignals() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

private:
    sigset_t before_{};
};

/// The helpers of one calling thread. They start with its first job that wants them.
class Pool {
public:
    void run(const SharedJob& job) {
        seats_ = std::min({job.threads, job.items, processors_}) - 1;
        hire();
        job_ = job;
        unfinished_ = job.items - 1;
        unclaimed_ = job.items - 1;
        posted_.announce();
        job.work(job.context, 0);
        workOnUnclaimed();
        const auto isDone = [&] { return unfinished_ == 0; };
        for (bool done = Awaited::comesSoon(isDone, false); !done;) {
            finished_.sleep(
                [&](auto& changed, auto& lock) { done = changed.wait_for(lock, listeningInterval, isDone); });
            if (!done && job.listen != nullptr) {
                job.listen(job.context);
            }
        }
    }

    /// In the child of a fork the helpers do not exist, and what they were waiting on cannot be destroyed.
    struct Dismiss {
        void operator()(Pool* pool) const {
            if (pool->process_ == getpid()) {
                const std::unique_ptr<Pool> owned(pool);
                pool->isEnding_ = true;
                pool->posted_.announce();
                std::ranges::for_each(pool->helpers_, &std::thread::join);
            }
        }
    };

private:
    void hire() {
        while (std::ssize(helpers_) < seats_) {
            const HeldSignals held;
            try {
                helpers_.emplace_back([this, seat = std::ssize(helpers_)] { help(seat); });
            } catch (const std::exception&) {
                processors_ = static_cast<int>(helpers_.size()) + 1;
                return;
            }
        }
    }

    /// A claimed item keeps the job from ending, so `job_` is read only after the claim.
    void workOnUnclaimed() {
        for (int left = unclaimed_; left > 0;) {
            if (unclaimed_.compare_exchange_weak(left, left - 1)) {
                job_.work(job_.context, job_.items - left);
                if (--unfinished_ == 0) {
                    finished_.announce();
                }
                left = unclaimed_;
            }
        }
    }

    /// Nobody waits for an idle helper, so it gives its core to any other program that wants it.
    void help(std::ptrdiff_t seat) {
        sharesHere() = true;
        const auto isWanted = [&] { return isEnding_ || (unclaimed_ > 0 && seat < seats_); };
        while (!isEnding_) {
            if (!Awaited::comesSoon(isWanted, true)) {
                posted_.sleep([&](auto& changed, auto& lock) { changed.wait(lock, isWanted); });
            }
            workOnUnclaimed();
        }
    }

    pid_t process_ = getpid();
    int processors_ = ownProcessors();
    std::vector<std::thread> helpers_;
    SharedJob job_{};
    std::atomic<int> seats_ = 0;
    std::atomic<int> unclaimed_ = 0;
    std::atomic<int> unfinished_ = 0;
    std::atomic<bool> isEnding_ = false;
    Awaited posted_;
    Awaited finished_;
};

}  // namespace

void shareOut(const SharedJob& job) {
    if (job.threads <= 1 || job.items <= 1 || sharesHere()) {
        for (int item = 0; item < job.items; ++item) {
            job.work(job.context, item);
        }
        return;
    }
    thread_local const std::unique_ptr<Pool, Pool::Dismiss> pool(std::make_unique<Pool>().release());
    sharesHere() = true;
    pool->run(job);
    sharesHere() = false;
}

bool isSharing() {
    return sharesHere();
}

int ownProcessors() {
    cpu_set_t set;
    const int all = static_cast<int>(std::thread::hardware_concurrency());
    return std::max(sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set) : all, 1);
}

}  // namespace mexp

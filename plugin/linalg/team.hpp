#pragma once

#include <omp.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <utility>

namespace mexp {

/// While it lives, long vectors on this thread are shared out among so many threads, unless those are at work already.
class Team {
public:
    explicit Team(int threads) : before_(std::exchange(size(), threads)) {}
    Team(const Team&) = delete;
    Team(Team&&) = delete;
    Team& operator=(const Team&) = delete;
    Team& operator=(Team&&) = delete;
    ~Team() { size() = before_; }

    /// Into how many shares `rows` rows are cut, each row being `cost` multiplications.
    [[nodiscard]] static int shares(std::ptrdiff_t rows, std::ptrdiff_t cost) {
        constexpr std::ptrdiff_t leastRows = 1024;
        constexpr std::ptrdiff_t leastCost = 50'000;  // some ten times what it takes to wake a thread
        const std::ptrdiff_t worthwhile = std::min(rows / leastRows, rows * cost / leastCost);
        return worthwhile < 2 || omp_in_parallel() != 0
                   ? 1
                   : static_cast<int>(std::min<std::ptrdiff_t>(size(), worthwhile));
    }

    /// Calls work(share, begin, end) for each share of the rows. `work` must not throw.
    template <class Work>
    static void divide(std::ptrdiff_t rows, int shares, const Work& work) {
        const auto take = [&](int share) { work(share, rows * share / shares, rows * (share + 1) / shares); };
        const Clock::time_point began = shares > 1 ? Clock::now() : Clock::time_point();
        if (shares == 1 || began < aloneUntil()) {
            for (int share = 0; share < shares; ++share) {
                take(share);
            }
            return;
        }
        Clock::duration own{};
#pragma omp parallel for num_threads(shares) schedule(static, 1)
        for (int share = 0; share < shares; ++share) {
            const Clock::time_point from = Clock::now();
            take(share);
            if (share == 0) {
                own = Clock::now() - from;
            }
        }
        noteLoss(Clock::now() - began - shares * own);
    }

private:
    using Clock = std::chrono::steady_clock;

    /// On a busy machine a partner can be off its core for milliseconds, at every call. After such a wait this thread
    /// takes all shares itself for many times as long. The shares stay the same, and so do the results.
    static void noteLoss(Clock::duration lost) {
        constexpr auto longWait = std::chrono::microseconds(500);
        constexpr int restPerWait = 20;
        if (lost > longWait) {
            aloneUntil() = Clock::now() + restPerWait * lost;
        }
    }

    static Clock::time_point& aloneUntil() {
        thread_local Clock::time_point time;
        return time;
    }

    static int& size() {
        thread_local int threads = 1;
        return threads;
    }

    int before_;
};

}  // namespace mexp

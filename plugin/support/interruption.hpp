#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <thread>
#include <type_traits>
#include <utility>

namespace mexp {

/// Thrown to leave a computation that the host has interrupted. What was finished is kept for the next call.
struct Interrupted : std::exception {};

/// Asks the host, on its own thread only, whether to pause, and tells the other threads. A run has one.
class Interruption {
public:
    /// How often a waiting thread asks.
    static constexpr std::chrono::milliseconds patience{10};

    /// Starts a call from the host, on this thread. `ask` may be empty, and must last as long as the call.
    void listen(const std::function<bool()>& ask) {
        ask_ = ask ? &ask : nullptr;
        hostThread_ = std::this_thread::get_id();
        requested_ = false;
    }

    [[nodiscard]] bool isRequested() {
        if (!requested_ && ask_ != nullptr && std::this_thread::get_id() == hostThread_ && (*ask_)()) {
            requested_ = true;
        }
        return requested_;
    }

    void check() {
        if (isRequested()) {
            throw Interrupted();
        }
    }

    /// For a loop of many short turns that would have to begin again.
    void checkNowAndThen(std::ptrdiff_t turn) {
        constexpr std::ptrdiff_t turnsPerCheck = 4096;
        if (turn % turnsPerCheck == 0) {
            check();
        }
    }

    /// Returns job(), for work that cannot ask by itself, such as a library's ordering or eigenvalue routine.
    /// A long job runs on a thread of its own. After Interrupted it runs to its end there, and its result is dropped.
    /// So it must own all that it uses.
    template <class Job, class Result = std::invoke_result_t<Job>>
    Result await(bool isLong, Job job) {
        check();
        // A short job may need a lock that a dropped one holds.
        if (ask_ == nullptr || !(isLong || hasDroppedJobs())) {
            return job();
        }
        auto result = std::make_shared<std::optional<Result>>();
        awaitThread([result, owned = std::make_shared<Job>(std::move(job))] { result->emplace((*owned)()); });
        return std::move(**result);
    }

private:
    [[nodiscard]] static bool hasDroppedJobs();

    void awaitThread(std::function<void()> work);

    const std::function<bool()>* ask_ = nullptr;
    std::thread::id hostThread_;
    std::atomic<bool> requested_ = false;
};

}  // namespace mexp

#include "support/interruption.hpp"

#include <future>
#include <mutex>
#include <system_error>
#include <vector>

namespace mexp {

namespace {

/// The jobs that nobody waits for. They outlive their runs, so this is the one thing that runs share. Its destructor
/// waits for them, before the libraries that they are in are unloaded.
class DroppedJobs {
public:
    void add(std::future<void> job) {
        const std::scoped_lock lock(mutex_);
        jobs_.push_back(std::move(job));
    }

    [[nodiscard]] bool any() {
        const std::scoped_lock lock(mutex_);
        std::erase_if(jobs_,
                      [](auto& job) { return job.wait_for(std::chrono::seconds(0)) == std::future_status::ready; });
        return !jobs_.empty();
    }

private:
    std::mutex mutex_;
    std::vector<std::future<void>> jobs_;
};

DroppedJobs& droppedJobs() {
    static DroppedJobs jobs;
    return jobs;
}

}  // namespace

bool Interruption::hasDroppedJobs() {
    return droppedJobs().any();
}

void Interruption::awaitThread(std::function<void()> work) {
    // The thread lets go of the work when it is done, so that a dropped job holds no memory.
    const auto shared = std::make_shared<std::function<void()>>(std::move(work));
    const auto run = [shared] { std::exchange(*shared, nullptr)(); };
    std::future<void> job;
    try {
        job = std::async(std::launch::async, run);
    } catch (const std::system_error&) {
        run();
        return;
    }
    while (job.wait_for(patience) != std::future_status::ready) {
        if (isRequested()) {
            droppedJobs().add(std::move(job));
            throw Interrupted();
        }
    }
    job.get();
}

}  // namespace mexp

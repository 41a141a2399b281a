#pragma once

#include <memory>

#include "support/interruption.hpp"

namespace mexp {

/// The result of a job that another rank is doing. To drop it cancels the job.
template <class Result>
class Pending {
public:
    virtual ~Pending() = default;

    /// Waits for it, and listens meanwhile if there is an interruption. After Interrupted it can be called again.
    /// Throws what names the rank if the job has failed there.
    [[nodiscard]] virtual Result take(Interruption* interruption) = 0;
};

/// The other processes that share a run, as those who do one kind of job. This process is rank 0.
/// It must outlive the answers.
template <class Job>
class Remote {
public:
    using Answer = std::unique_ptr<Pending<typename Job::Result>>;

    virtual ~Remote() = default;

    /// With this one.
    [[nodiscard]] virtual int ranks() const = 0;

    [[nodiscard]] virtual Answer post(int rank, const Job& job) = 0;
};

}  // namespace mexp

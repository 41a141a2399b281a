#pragma once

#include <functional>
#include <memory>

#include "system/start.hpp"
#include "transient/control/remote_growth.hpp"
#include "transient/envelope/shared_search.hpp"
#include "transient/slices/slice_work.hpp"

namespace mexp {

/// The other ranks that share one run. Each has the circuit, and factors for itself.
class TransientWorkers : public Remote<GrowthJob>, public Remote<SearchJob>, public SliceWorkers {
public:
    /// Call before the first job.
    virtual void startFrom(const StartingPoint& start) = 0;

    [[nodiscard]] virtual std::uint64_t bytesSent() const = 0;

    /// Sends the circuit to the ranks that the plan counts on. Their solves are added to the count, which must outlive
    /// them. Empty unless the process has joined an MPI job.
    inline static std::function<std::unique_ptr<TransientWorkers>(const Problem&, const Plan&,
                                                                  std::atomic<std::uint64_t>& solves)>
        enlist;
};

}  // namespace mexp

#pragma once

#include <map>
#include <utility>

#include "transient/model/run_context.hpp"
#include "transient/slices/batch.hpp"
#include "transient/slices/ringing.hpp"
#include "transient/tolerance/tolerance.hpp"

namespace mexp {

/// For each probe, the most that fixed steps are off by, even from an exact start.
struct LocalErrors {
    Vector all;   ///< At a written probe's points, or in a watched one's envelope.
    Vector slow;  ///< The same without what is over within a small part of a step, and does not yield to a finer one.
};

/// Finds those from four signs: the jumps between the cubics, their third derivatives, what the sources' cubics miss,
/// and the modes that ring too fast for the step.
class LocalEstimate {
public:
    explicit LocalEstimate(const RunContext& run) : run_(run) {}

    /// The tolerance must know the batch's swings. `finerState` is the state at its begin if that was found more
    /// finely than by such steps, and else null. Throws Interrupted.
    [[nodiscard]] LocalErrors of(const Batch& batch, const Vector* finerState, const Tolerance& tolerance);

private:
    RunContext run_;
    std::map<std::pair<double, double>, Ringing> ringing_;  ///< By the step, and the soonest point behind a corner.
};

}  // namespace mexp

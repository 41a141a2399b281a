#pragma once

#include <functional>
#include <optional>

#include "transient/tolerance/tolerance.hpp"

namespace mexp {
// Each breakpoint rings a large RLC grid at 1e13 rad/s, in thousands of modes, by microvolts and nanoamperes. No model
// of a useful size follows that, and no step of a useful length. So the tolerance yields, in one way: errors may be a
// share of the largest swing of their kind. For currents and envelopes, up to reltol, the summary line says so. For
// anything more the user is warned; see report.hpp.

/// How far a run's tolerance may yield. That is decided once, with its plan.
struct Leeway {
    bool ofModels = false;        ///< They may relax it up to reltol.
    bool ofSlices = false;        ///< The fixed step may miss mexp_tol,
    bool mayWarn = false;         ///< and either may leave an error that the user is warned of.
    bool maySkipRinging = false;  ///< Models for a whole stage may relax it beyond reltol.
};

/// `isRingingCostly` says that the fixed step could not afford to follow the ringing behind a switch.
[[nodiscard]] Leeway leewayOf(const Problem& problem, bool hasSlices, bool isRingingCostly);

/// Models that have missed a tolerance at their highest order.
struct Miss {
    bool hasStalled = false;  ///< Their error has stopped falling.
    bool isWholeRun = false;  ///< They are for a whole run or stage, and so cannot take a shorter step.
    std::function<bool(const Tolerance&)> wouldMeet;
};

/// The next tolerance for them to try; empty if it does not yield.
[[nodiscard]] std::optional<Tolerance> relaxed(const Problem& problem, const Tolerance& tolerance, const Leeway& leeway,
                                               const Miss& miss);

}  // namespace mexp

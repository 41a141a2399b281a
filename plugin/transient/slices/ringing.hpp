#pragma once

#include "system/shifted_system.hpp"
#include "transient/plan/plan.hpp"

namespace mexp {

struct Ringing {
    Vector anywhere;
    Vector later;  ///< From some time behind each breakpoint on.
};

/// How far each probe rings in modes that are too fast for the fixed step.
///
/// The step damps such a mode at once. The jump that this leaves can be at a zero of a probe, and does not tell whether
/// the mode would have died in a picosecond or rung on, to add up with those of later breakpoints. A small model of the
/// response to all the sources' corners does tell, if it is projected so as to add no loss of its own.
///
/// The plan's shocks are left out, as finer steps follow them. The system's γ must be that of the step.
/// Throws Interrupted.
[[nodiscard]] Ringing missedRinging(const Problem& problem, const ShiftedSystem& system, double step, double after, const SlicePlan& plan);

}  // namespace mexp

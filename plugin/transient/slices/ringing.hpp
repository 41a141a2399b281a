#pragma once

#include "system/shifted_system.hpp"

namespace mexp {

/// How far each probe rings in modes that are too fast for the fixed step, from `after` behind each breakpoint on.
///
/// The step damps such a mode at once. The jump that this leaves can be at a zero of a probe, and does not tell whether
/// the mode would have died in a picosecond or rung on, to add up with those of later breakpoints. A small model of the
/// response to all the sources' corners does tell, if it is projected so as to add no loss of its own.
///
/// The system's γ must be that of the step. Throws Interrupted.
[[nodiscard]] Vector lastingRinging(const Problem& problem, const ShiftedSystem& system, double step, double after);

}  // namespace mexp

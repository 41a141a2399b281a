#pragma once

#include "transient/model/window.hpp"
#include "transient/tolerance/tolerance.hpp"

namespace mexp {

/// A circuit's fastest modes ring on for a moment after each breakpoint, and they are the last that a Krylov basis
/// learns. So a window is held to the tolerance only as near to its breakpoints as points are written: its resolution.

/// The resolution that the grid and the breakpoints themselves call for, and at most γ if the circuit can ring.
[[nodiscard]] double gridResolution(const Problem& problem, const Window& window, double gamma);

/// The resolution, no coarser than the window's, that straight lines need to follow its model.
/// `before` holds the probes just before the window, if known.
/// Unless the model is exact, an answer that is finer than the window's is not final: ask again with it.
/// Throws Declined if the lines would need too many points.
[[nodiscard]] double lineResolution(const Problem& problem, const Window& window, const ModalSystem& system,
                                    const Tolerance& tolerance, const Vector& before);

/// Whether the probes still ring beyond the estimate's share of the tolerance at the segment's end, in modes that die
/// within this γ. Both truncations of a model at that γ would leave those out, and agree.
[[nodiscard]] bool ringsOn(const Segment& segment, const Tolerance& tolerance, double gamma);

}  // namespace mexp

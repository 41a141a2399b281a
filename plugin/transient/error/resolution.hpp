#pragma once

#include "system/error_weights.hpp"
#include "transient/model/window.hpp"

namespace mexp {

/// A circuit's fastest modes ring on for a moment after each breakpoint, and they are the last that a Krylov basis
/// learns. So a window is held to the tolerance only as near to its breakpoints as points are written: its resolution.

/// The resolution that the grid and the breakpoints themselves call for, and at most γ if the circuit can ring.
[[nodiscard]] double gridResolution(const Problem& problem, const Window& window, double gamma);

/// How soon after a jump its point is written, unless the model is exact.
[[nodiscard]] double jumpResolution(const Problem& problem, double time);

/// The resolution, no coarser than the window's, that straight lines need to follow the window's model.
/// The system's outputs are all probes or the written ones. `before` holds them just before the window, if known.
/// Throws Declined if the lines would need too many points.
[[nodiscard]] double lineResolution(const Problem& problem, const Window& window, const ModalSystem& system,
                                    const ErrorWeights& errorWeights, const Vector& before, bool isExact);

}  // namespace mexp

#pragma once

#include "transient/model/window.hpp"
#include "transient/tolerance/error_weights.hpp"

namespace mexp {

/// A circuit's fastest modes ring on for a moment after each breakpoint, and they are the last that a Krylov basis
/// learns. So a window is held to the tolerance only as near to its breakpoints as points are written: its resolution.

/// The resolution that the grid and the breakpoints themselves call for, and at most γ if the circuit can ring.
[[nodiscard]] double gridResolution(const Problem& problem, const Window& window, double gamma);

/// How soon after a jump its point is written, unless the model is exact.
[[nodiscard]] double jumpResolution(const Problem& problem, double time);

/// 1 over how far each of the first so many probes may leave a line.
[[nodiscard]] Vector lineWeightsOf(const Problem& problem, const ErrorWeights& weights, Index outputs);

/// The resolution, no coarser than the given one, that straight lines need to follow the window's model.
/// Only the first outputs count, which have weights. `before` holds them just before the window, if known.
/// Unless the model is exact, an answer that is finer than the given one is not final: ask again with it.
/// Throws Declined if the lines would need too many points.
[[nodiscard]] double lineResolution(const Problem& problem, const Window& window, double coarsest,
                                    const ModalSystem& system, const Vector& weights, const Vector& before,
                                    bool isExact);

}  // namespace mexp

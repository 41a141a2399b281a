#pragma once

#include "krylov/corner_walk.hpp"
#include "transient/fitter.hpp"
#include "transient/shifts.hpp"
#include "transient/start.hpp"

namespace mexp {

/// What it takes to lay out a window.
struct Layout {
    const Problem& problem;
    const StartingPoint& start;
    Shift& shift;
    Fitter& fitter;
};

/// The whole run, with a channel per signal, and one more if it does not start at rest.
[[nodiscard]] Window superpose(const Layout& layout);

/// The whole run, with a transposed channel per probe, and a plain one if it does not start at rest.
[[nodiscard]] Window adjoint(const Layout& layout);

/// One step from `state` at `begin`. It must not pass a corner of `lines`, which walks the piecewise linear signals
/// and holds null for the others. One channel carries the state and those signals; each other signal has its own.
[[nodiscard]] Window march(const Layout& layout, const CornerWalk& lines, const Vector& state, double begin);

}  // namespace mexp

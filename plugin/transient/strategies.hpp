#pragma once

#include "waveform/breakpoint_walk.hpp"
#include "system/start.hpp"
#include "transient/model/window.hpp"
#include "transient/plan/shift_cache.hpp"

namespace mexp {

/// What it takes to lay out a window.
struct Layout {
    const Problem& problem;
    const StartingPoint& start;
    Shift& shift;
    std::span<ShiftedSystem::Workspace> workspaces;

    /// The signals' or the probes' models are dealt out to so many ranks, of which this is one. Rank 0 has the state's.
    int ranks = 1;
    int rank = 0;
};

/// The whole run, with a model per signal, and one more if it does not start at rest.
[[nodiscard]] Window superpose(const Layout& layout);

/// The whole run, with a transposed model per probe, and a plain one if it does not start at rest.
[[nodiscard]] Window adjoint(const Layout& layout);

/// One step from `state` at `begin`. It must not pass a breakpoint of `lines`, which walks the piecewise linear signals
/// and holds null for the others. One model carries the state and those signals; each other signal has its own.
[[nodiscard]] Window march(const Layout& layout, const BreakpointWalk& lines, const Vector& state, double begin);

}  // namespace mexp

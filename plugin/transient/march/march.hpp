#pragma once

#include "transient/model/layout.hpp"
#include "waveform/breakpoint_walk.hpp"

namespace mexp {

/// One step from `state` at `begin`. It must not pass a breakpoint of `lines`, which walks the piecewise linear signals
/// and holds null for the others. One model carries the state and those signals; each other signal has its own.
[[nodiscard]] Window march(const Layout& layout, const BreakpointWalk& lines, const Vector& state, double begin);

}  // namespace mexp

#pragma once

#include <span>
#include <vector>

#include "system/problem.hpp"
#include "transient/error/corners.hpp"
#include "transient/model/window.hpp"
#include "waveform/signal.hpp"

namespace mexp {

/// Where a model's error is looked for. It is largest soon after a breakpoint, or late, when it has built up.

/// A model damps the ringing that it has not resolved, within a few γ, though the circuit may ring on for ever. Two
/// such models then agree on a flat line. So where a circuit can ring, models are compared from γ after its breakpoints
/// on, however late or coarse the written points are.

/// How long after a breakpoint models are compared: from the resolution on, at a constant ratio.
[[nodiscard]] std::vector<double> offsetsBehindBreakpoints(const Window& window);

/// Adds those behind this breakpoint that come before the next one, and that one.
void addTimesBehind(const Window& window, double breakpoint, double next, std::vector<double>& times);

/// Times for all models of a window: at growing distances from its start, evenly over it, and after the first few
/// breakpoints. Sorted; the last is the window's end.
[[nodiscard]] std::vector<double> commonTimes(const Problem& problem, const Window& window, double gamma);

struct SampleTimes {
    std::vector<double> all;

    // Places among those.
    std::vector<Index> common;      ///< The common times that count for the swings.
    std::vector<Index> handedOn;    ///< Where the state is compared.
    std::vector<Index> compared;    ///< Where the probes are,
    std::vector<Index> afterJumps;  ///< and those that are written within some resolutions of a jump.

    bool isComplete = false;              ///< No breakpoint is left out.
    std::vector<SharpestCorner> corners;  ///< Of each drive, if a check needs them.
};

/// `common`, and times at growing distances from the first, the sharpest and the last breakpoints of these drives.
[[nodiscard]] SampleTimes timesFor(const Problem& problem, const Window& window, std::span<const Drive> drives,
                                   const std::vector<double>& common, double gamma);

}  // namespace mexp

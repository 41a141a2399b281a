#pragma once

#include <span>
#include <vector>

#include "sources/signal.hpp"
#include "system/problem.hpp"
#include "transient/model/window.hpp"

namespace mexp {

/// Where a model's error is looked for. It is largest soon after a breakpoint, or late, when it has built up.

/// A model damps the ringing that it has not resolved, within a few γ, though the circuit may ring on for ever. Two
/// such models then agree on a flat line. So where a circuit can ring, models are compared from γ after its breakpoints
/// on, however late or coarse the written points are.

/// Times for all models of a window: at growing distances from its start, evenly over it, and after the first few
/// breakpoints. Sorted; the last is the window's end.
[[nodiscard]] std::vector<double> commonTimes(const Problem& problem, const Window& window, double gamma,
                                              double mostEven = never);

struct SampleTimes {
    /// Places among the times at which the probes are compared.
    struct Compared {
        std::vector<Index> all;
        std::vector<Index> afterJumps;  ///< Those that are written within some resolutions of a jump.
    };

    std::vector<double> all;
    std::vector<Index> common;    ///< Where the common times that count for the swings are among them,
    std::vector<Index> handedOn;  ///< and where those are at which the state is compared.
    Compared strict;
    Compared eased;      ///< Where the window's easing holds for the watched probes,
    Compared unwritten;  ///< and where no point is written either.
};

/// `common`, and times at growing distances from the first, the sharpest and the last breakpoints of these drives.
[[nodiscard]] SampleTimes timesFor(const Problem& problem, const Window& window, std::span<const Drive> drives,
                                   const std::vector<double>& common, double gamma);

}  // namespace mexp

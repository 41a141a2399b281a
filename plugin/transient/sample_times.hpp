#pragma once

#include <span>
#include <vector>

#include "circuit/signal.hpp"
#include "transient/problem.hpp"
#include "transient/window.hpp"

namespace mexp {

/// Where a model's error is looked for. It is largest soon after a corner, or late, when it has built up.

/// Times for all channels of a window: at growing distances from its start, evenly over it, and after the first few
/// corners. Sorted; the last is the window's end.
[[nodiscard]] std::vector<double> commonTimes(const Problem& problem, const Window& window, double gamma);

struct SampleTimes {
    std::vector<double> all;
    std::vector<Index> common;   ///< Where the common times that count for the swings are among them,
    std::vector<Index> written;  ///< and where those are at which a point could be written.
};

/// `common`, and times at growing distances from the first, the sharpest and the last corners of these drives.
[[nodiscard]] SampleTimes timesFor(const Problem& problem, const Window& window, std::span<const Drive> drives,
                                   const std::vector<double>& common);

}  // namespace mexp

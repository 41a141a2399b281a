#pragma once

#include <vector>

#include "modal/modal_system.hpp"
#include "system/problem.hpp"
#include "transient/model/window.hpp"

namespace mexp {

/// Where one output of a system is largest.
struct WorstTime {
    double size = 0;
    double breakpoint = 0;
    double next = 0;
};

/// For each output, of all the times at which a point may be written behind any breakpoint of the window.
/// This costs about as much as writing the window does.
[[nodiscard]] std::vector<WorstTime> worstTimesOf(const Problem& problem, const Window& window,
                                                  const ModalSystem& system);

}  // namespace mexp

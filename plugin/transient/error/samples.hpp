#pragma once

#include <vector>

#include "transient/error/error_estimate.hpp"

namespace mexp {

/// An estimate for each model of a window, and how many of the times that they share count for the swings.
struct Samples {
    std::vector<ErrorEstimate> estimates;
    Index commonCount = 0;

    /// Updates those whose models are here, on so many threads.
    void update(const Problem& problem, const Window& window, const StateScale& known, const ShiftedSystem& system,
                ShortSteps& shortSteps, int workers);
};

/// The problem and the window must outlive them.
[[nodiscard]] Samples samplesOf(const Problem& problem, const Window& window, double gamma);

}  // namespace mexp

#pragma once

#include <cstdint>

#include "transient/plan/planner.hpp"

namespace mexp {

/// How far a block's model may grow, for each of its goals. A diffusing network meets the first with a few dozen
/// vectors. A wave with a sharp front would need nearly all the block's states for that, though trap misses it by far
/// more than the last.
struct OrderLimits {
    Index forTolerance = 0;  ///< To meet mexp_tol,
    Index forReltol = 0;     ///< to meet reltol,
    Index most = 0;          ///< and before the block is given up.
};

/// From counts of operations, so that a run's results are the same on every machine.
[[nodiscard]] OrderLimits orderLimits(const Problem& problem, const Plan& plan, Index ports,
                                      std::uint64_t factorEntries);

}  // namespace mexp

#pragma once

#include "transient/plan/plan.hpp"
#include "transient/plan/ranks.hpp"

namespace mexp {

/// The cheapest strategy that fits the memory, on the number of ranks that is cheapest, from counts of breakpoints,
/// signals, probes and bytes to send. `models` takes the place of mexp_strategy in choosing among the models.
/// Throws Error if even marching does not fit.
[[nodiscard]] Plan makePlan(const Problem& problem, const Ranks& ranks = {}, Strategy models = Strategy::automatic);

/// How many ranks should share a sweep of so many bands, whose answers take so many bytes.
[[nodiscard]] int ranksForSweep(const Problem& problem, const Ranks& ranks, double bands, double bytes);

/// About how many bytes one factorization takes.
[[nodiscard]] double factorBytes(const Problem& problem);

}  // namespace mexp

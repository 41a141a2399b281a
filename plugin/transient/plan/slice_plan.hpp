#pragma once

#include "transient/plan/cost_model.hpp"

namespace mexp {

/// SlicePlan::grid.
[[nodiscard]] double breakpointGrid(const Problem& problem);

/// The plan's slices, with as many as the options allow and as fit into so many bytes on each rank.
[[nodiscard]] SlicePlan fitSlices(const Problem& problem, const Plan& plan, double room);

/// SlicePlan::shocks, for a plan that has its first step.
[[nodiscard]] std::vector<Shock> shocksOf(const Problem& problem, const Plan& plan);

/// Chooses the first step, the tolerance's leeway, and whether the fixed step comes before the plan's strategy.
void scheduleSlices(const Problem& problem, const CostModel& costs, Plan& plan);

/// What the fixed step would take for the whole run, at the plan's first step.
[[nodiscard]] double costInSlices(const Problem& problem, const CostModel& costs, const Plan& plan);

}  // namespace mexp

#include "transient/plan/shift_cache.hpp"

#include <algorithm>

#include "circuit/topology.hpp"

namespace mexp {

namespace {

constexpr std::size_t mostKept = 6;

/// A smaller γ lets small capacitors count beside large conductances. So many are tried, each this much smaller.
constexpr int mostTries = 4;
constexpr double retreat = 61;

}  // namespace

Shift ShiftCache::factor(double gamma) {
    const Circuit& circuit = *problem_->circuit;
    const int tries = problem_->options.gamma > 0 ? 1 : mostTries;
    int uncertain = 0;
    int singular = 0;
    double tried = gamma;
    for (int attempt = 0; attempt < tries; ++attempt, tried /= retreat) {
        try {
            ShiftedSystem system(*problem_, tried, *solves_);
            ++statistics_->factorizations;
            uncertain = system.uncertainUnknown();
            if (uncertain == 0) {
                statistics_->solver = system.solver();
                statistics_->factorEntries = std::max(statistics_->factorEntries, system.entries());
                return {gamma, std::move(system), std::vector<std::shared_ptr<ReducedModel>>(problem_->signals())};
            }
        } catch (const SingularMatrix& fault) {
            ++statistics_->factorizations;
            singular = static_cast<int>(fault.column) + 1;
        }
    }
    if (uncertain == 0) {
        throw Error("the circuit is singular: its equations do not determine " + describeUnknown(circuit, singular));
    }
    throw Declined("the circuit is too nearly singular: rounding leaves " + describeUnknown(circuit, uncertain) +
                   " uncertain beyond the tolerance");
}

Shift& ShiftCache::get(double gamma) {
    const auto serves = [&](const Shift& shift) { return shift.asked == gamma || shift.system.gamma() == gamma; };
    if (const auto found = std::ranges::find_if(kept_, serves); found != kept_.end()) {
        kept_.splice(kept_.begin(), kept_, found);
        return kept_.front();
    }
    // Spare factorizations may take a quarter of the budget.
    const auto spare = static_cast<std::size_t>(std::min(plan_->memory / 4 / (factorBytes(*problem_) + 1), 1e3));
    while (kept_.size() > std::min(spare, mostKept - 1)) {
        kept_.pop_back();
    }
    return kept_.emplace_front(factor(gamma));
}

}  // namespace mexp

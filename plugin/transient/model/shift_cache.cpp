#include "transient/model/shift_cache.hpp"

#include <algorithm>
#include <iterator>
#include <optional>

#include "circuit/topology.hpp"
#include "support/threads.hpp"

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
                return shiftOf(gamma, std::move(system));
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

Shift ShiftCache::shiftOf(double asked, ShiftedSystem system) {
    statistics_->solver = system.solver();
    statistics_->factorEntries = std::max(statistics_->factorEntries, system.entries());
    return {asked, std::move(system), std::vector<std::shared_ptr<ReducedModel>>(problem_->signals())};
}

/// What it finds becomes the last one used.
std::list<Shift>::iterator ShiftCache::find(double gamma) {
    const auto found = std::ranges::find_if(
        kept_, [&](const Shift& shift) { return shift.asked == gamma || shift.system.gamma() == gamma; });
    if (found != kept_.end()) {
        kept_.splice(kept_.begin(), kept_, found);
    }
    return found;
}

/// Spare factorizations may take a quarter of the budget.
std::size_t ShiftCache::capacity() const {
    return std::min(mostKept,
                    1 + static_cast<std::size_t>(std::min(plan_->memory / 4 / (factorBytes(*problem_) + 1), 1e3)));
}

Shift& ShiftCache::get(double gamma) {
    if (const auto found = find(gamma); found != kept_.end()) {
        return *found;
    }
    while (kept_.size() >= capacity()) {
        kept_.pop_back();
    }
    return kept_.emplace_front(factor(gamma));
}

/// One that fails is left to `get`, which knows what to do.
void ShiftCache::prepare(std::span<const double> gammas) {
    std::vector<double> missing;
    std::ranges::copy_if(gammas, std::back_inserter(missing), [&](double gamma) { return find(gamma) == kept_.end(); });
    missing.erase(std::unique(missing.begin(), missing.end()), missing.end());
    if (missing.size() < 2 || capacity() < mostKept || problem_->unknowns() < threadedUnknowns) {
        return;
    }
    while (kept_.size() + missing.size() > capacity()) {
        kept_.pop_back();
    }
    std::vector<std::optional<ShiftedSystem>> systems(missing.size());
    inRuns(std::ssize(missing), 1, problem_->options.threads, *problem_->interruption,
           [&](int /*worker*/, Index k, Index /*count*/) {
               try {
                   systems[k].emplace(*problem_, missing[k], *solves_).forLanes();
               } catch (const SingularMatrix&) {
                   systems[k].reset();
               }
           });
    for (std::size_t k = 0; k < missing.size(); ++k) {
        if (std::optional<ShiftedSystem>& system = systems[k]; system && system->uncertainUnknown() == 0) {
            ++statistics_->factorizations;
            kept_.push_front(shiftOf(missing[k], std::move(*system)));
        }
    }
}

}  // namespace mexp

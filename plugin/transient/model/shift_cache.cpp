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

Shift* ShiftCache::obtain(double gamma, Fault& fault) {
    if (Shift* found = find(gamma)) {
        return found;
    }
    while (kept_->size() >= capacity()) {
        kept_->pop_back();
    }
    const int tries = problem_->options.gamma > 0 ? 1 : mostTries;
    double tried = gamma;
    for (int attempt = 0; attempt < tries; ++attempt, tried /= retreat) {
        try {
            ShiftedSystem system(*problem_, tried, *solves_);
            fault.uncertain = system.uncertainUnknown();
            if (fault.uncertain == 0) {
                return keep(gamma, std::move(system));
            }
        } catch (const SingularMatrix& singular) {
            fault.singular = static_cast<int>(singular.column) + 1;
        }
        ++statistics_->factorizations;
    }
    return nullptr;
}

Shift* ShiftCache::tryGet(double gamma) {
    Fault ignored;
    return obtain(gamma, ignored);
}

Shift& ShiftCache::get(double gamma) {
    Fault fault;
    if (Shift* shift = obtain(gamma, fault)) {
        return *shift;
    }
    const Circuit& circuit = *problem_->circuit;
    // A passive circuit whose topology is sound loses a pivot by rounding, as beside a picoohm.
    if (fault.uncertain == 0 && !problem_->equations.passive) {
        throw Error("the circuit is singular: its equations do not determine " +
                    describeUnknown(circuit, fault.singular));
    }
    throw Declined("the circuit is too nearly singular: rounding leaves " +
                   describeUnknown(circuit, fault.uncertain != 0 ? fault.uncertain : fault.singular) +
                   " uncertain beyond the tolerance");
}

Shift* ShiftCache::keep(double asked, ShiftedSystem system) {
    ++statistics_->factorizations;
    statistics_->solver = system.solver();
    statistics_->factorEntries = std::max(statistics_->factorEntries, system.entries());
    kept_->push_front({asked, std::move(system), std::vector<std::shared_ptr<ReducedModel>>(problem_->signals())});
    return &kept_->front();
}

/// What it finds becomes the last one used.
Shift* ShiftCache::find(double gamma) {
    const auto found = std::ranges::find_if(
        *kept_, [&](const Shift& shift) { return shift.asked == gamma || shift.system.gamma() == gamma; });
    if (found == kept_->end()) {
        return nullptr;
    }
    kept_->splice(kept_->begin(), *kept_, found);
    return &*found;
}

/// Spare factorizations may take a quarter of the budget.
std::size_t ShiftCache::capacity() const {
    return std::min(mostKept, 1 + static_cast<std::size_t>(std::min(memory_ / 4 / (factorBytes(*problem_) + 1), 1e3)));
}

/// One that fails is left to `get`, which knows what to do.
void ShiftCache::prepare(std::span<const double> gammas) {
    std::vector<double> missing;
    std::ranges::copy_if(gammas, std::back_inserter(missing), [&](double gamma) { return find(gamma) == nullptr; });
    missing.erase(std::unique(missing.begin(), missing.end()), missing.end());
    if (missing.size() < 2 || capacity() < mostKept || problem_->unknowns() < threadedUnknowns) {
        return;
    }
    while (kept_->size() + missing.size() > capacity()) {
        kept_->pop_back();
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
            keep(missing[k], std::move(*system));
        }
    }
}

}  // namespace mexp

#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <list>
#include <memory>
#include <vector>

#include "transient/model/reduced_model.hpp"
#include "transient/model/short_steps.hpp"
#include "transient/plan/planner.hpp"

namespace mexp {

/// A factorization, and the signals' models that were built on it. Those serve every window.
struct Shift {
    double asked;  ///< The γ that was asked for. The system's is smaller if that one was too ill-conditioned.
    ShiftedSystem system;
    std::vector<std::shared_ptr<ReducedModel>> models;  ///< Per signal; null until needed.
};

/// The factorizations of a run. Nearly all runs need one; a march that meets very different time scales keeps a few.
class ShiftCache {
public:
    /// All but the plan must outlive it.
    ShiftCache(const Problem& problem, const Plan& plan, Statistics& statistics, std::atomic<std::uint64_t>& solves)
        : problem_(&problem), memory_(plan.memory), statistics_(&statistics), solves_(&solves) {}

    /// The same factorizations, for another stage of the same circuit.
    [[nodiscard]] ShiftCache sharedWith(const Problem& stage) const {
        ShiftCache other = *this;
        other.problem_ = &stage;
        return other;
    }

    /// Valid until the next call. Throws Error for a singular circuit, and Declined for one that is nearly so.
    Shift& get(double gamma);

    /// The same, but null for such a circuit.
    [[nodiscard]] Shift* tryGet(double gamma);

    /// Factors those of these that are missing, side by side, as far as they can be kept.
    void prepare(std::span<const double> gammas);

    [[nodiscard]] ShortSteps& shortSteps() { return *shortSteps_; }

    /// Frees the signals' models.
    void dropModels() {
        for (Shift& shift : *kept_) {
            std::ranges::fill(shift.models, nullptr);
        }
    }

private:
    /// The numbers of unknowns that have spoiled a factorization, or 0.
    struct Fault {
        int uncertain = 0;
        int singular = 0;
    };

    [[nodiscard]] Shift* obtain(double gamma, Fault& fault);
    Shift* keep(double asked, ShiftedSystem system);
    [[nodiscard]] Shift* find(double gamma);
    [[nodiscard]] std::size_t capacity() const;

    const Problem* problem_;
    double memory_;
    Statistics* statistics_;
    std::atomic<std::uint64_t>* solves_;
    /// The last one used comes first.
    std::shared_ptr<std::list<Shift>> kept_ = std::make_shared<std::list<Shift>>();
    std::shared_ptr<ShortSteps> shortSteps_ = std::make_shared<ShortSteps>(capacity(), *statistics_);
};

}  // namespace mexp

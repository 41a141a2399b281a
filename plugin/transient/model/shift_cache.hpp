#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <list>
#include <memory>
#include <vector>

#include "transient/model/reduced_model.hpp"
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
    /// All must outlive it.
    ShiftCache(const Problem& problem, const Plan& plan, Statistics& statistics, std::atomic<std::uint64_t>& solves)
        : problem_(&problem), plan_(&plan), statistics_(&statistics), solves_(&solves) {}

    /// Valid until the next call. Throws Error for a singular circuit, and Declined for one that is nearly so.
    Shift& get(double gamma);

    /// Factors those of these that are missing, side by side, as far as they can be kept.
    void prepare(std::span<const double> gammas);

    /// Frees the signals' models.
    void dropModels() {
        for (Shift& shift : kept_) {
            std::ranges::fill(shift.models, nullptr);
        }
    }

private:
    [[nodiscard]] Shift factor(double gamma);
    [[nodiscard]] Shift shiftOf(double asked, ShiftedSystem system);
    [[nodiscard]] std::list<Shift>::iterator find(double gamma);
    [[nodiscard]] std::size_t capacity() const;

    const Problem* problem_;
    const Plan* plan_;
    Statistics* statistics_;
    std::atomic<std::uint64_t>* solves_;
    std::list<Shift> kept_;  ///< The last one used comes first.
};

}  // namespace mexp

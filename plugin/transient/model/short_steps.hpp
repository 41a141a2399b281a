#pragma once

#include <list>
#include <memory>
#include <mutex>

#include "transient/model/window.hpp"

namespace mexp {

/// What a model's residual does to the probes within a backward Euler step as short as a window's resolution.
///
/// Modes that are far faster than γ weigh next to nothing in a basis. Where time constants span many decades, several
/// vectors in a row go to slower modes, and both truncations agree on a step or a lag behind a corner that is not
/// there. What the model fails the circuit's equations by lies along the next vector of its basis. So one solve of that
/// vector gives the error, for the price of a factorization at the short step.
class ShortSteps {
public:
    /// Keeps so many factorizations, and counts them in the statistics, which must outlive it.
    ShortSteps(std::size_t capacity, Statistics& statistics) : capacity_(capacity), statistics_(&statistics) {}

    /// Where points lie nearer behind a breakpoint than the usual half step. A large circuit that rings is left to its
    /// own check, and spared the factorization.
    [[nodiscard]] static bool areNeeded(const Problem& problem, const Window& window);

    /// The error in each row of the fine truncation's readout, per unit of its last coordinate. `system` is the
    /// model's. Zero if the circuit is too nearly singular at so short a step. Threads may call this together.
    [[nodiscard]] Vector gainsOf(const ReducedModel& model, const ShiftedSystem& system, double resolution);

private:
    struct Kept {
        double length;
        std::shared_ptr<const ShiftedSystem> system;  ///< Null if it is too nearly singular.
    };

    [[nodiscard]] std::shared_ptr<const ShiftedSystem> systemAt(double length, const ShiftedSystem& other);

    std::size_t capacity_;
    Statistics* statistics_;
    std::mutex mutex_;
    std::list<Kept> kept_;  ///< The last one used comes first.
};

}  // namespace mexp

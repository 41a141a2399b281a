#pragma once

#include <map>

#include "transient/model/shift_cache.hpp"
#include "transient/slices/ringing.hpp"
#include "transient/slices/survey.hpp"
#include "transient/tolerance/error_weights.hpp"

namespace mexp {

/// For each probe, the most that fixed steps are off by, even from an exact start.
struct LocalErrors {
    Vector all;   ///< At a written probe's points, or in a watched one's envelope.
    Vector slow;  ///< The same without what is over within a small part of a step, and does not yield to a finer one.
};

/// Finds those from three signs: the jumps between the cubics, what the sources' cubics miss, and the modes that ring
/// too fast for the step.
class LocalEstimate {
public:
    /// All must outlive it.
    LocalEstimate(const Problem& problem, const Plan& plan, const Vector& restSources, ShiftCache& shifts)
        : problem_(&problem), plan_(&plan), restSources_(&restSources), shifts_(&shifts) {}

    /// Of equal steps from `begin` on. The weights must hold their swings. `finerState` is the state at that time if
    /// it was found more finely than by such steps, and else null. Throws Interrupted.
    [[nodiscard]] LocalErrors of(const Survey& survey, double begin, double step, const Vector* finerState,
                                 const ErrorWeights& weights);

private:
    const Problem* problem_;
    const Plan* plan_;
    const Vector* restSources_;
    ShiftCache* shifts_;
    std::map<double, Ringing> ringing_;  ///< By the step.
};

}  // namespace mexp

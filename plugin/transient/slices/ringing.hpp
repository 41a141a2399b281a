#pragma once

#include "system/shifted_system.hpp"
#include "transient/plan/plan.hpp"
#include "transient/slices/survey.hpp"

namespace mexp {

struct Ringing {
    Vector anywhere;
    Vector later;  ///< From some time behind its cause on.

    void raiseTo(const Ringing& other) {
        anywhere = anywhere.cwiseMax(other.anywhere);
        later = later.cwiseMax(other.later);
    }
};

/// The weights of a solve's sources: a size for each signal, under one of many fixed patterns of signs.
[[nodiscard]] SourceWeights underRandomSigns(const Vector& sizes, Index pattern);

/// How far each probe rings in modes that are too fast for the fixed step.
///
/// The step damps such a mode at once. The jump that this leaves can be at a zero of a probe, and does not tell whether
/// the mode would have died in a picosecond or rung on, to add up with those of later breakpoints. A small model does
/// tell, if it is projected so as to add no loss of its own.
class MissedRinging {
public:
    /// The system's γ must be that of the step, and `after` is the time that Ringing::later means. All must outlive it.
    MissedRinging(const Problem& problem, const SlicePlan& plan, const ShiftedSystem& system, double step, double after)
        : problem_(&problem), plan_(&plan), system_(&system), step_(step), after_(after) {}

    /// What the sources' corners set off, but for the plan's shocks. Throws Interrupted, as does the next.
    [[nodiscard]] Ringing ofCorners() const;

    /// What the surveyed steps have lost of a state that finer ones have led to. It and the sources are less their
    /// values at rest.
    [[nodiscard]] Ringing ofState(const Vector& state, const Vector& sources, const Survey& survey) const;

private:
    [[nodiscard]] Ringing ofResponse(Solve solve, double repeats, double rampTime, const Survey* survey) const;

    const Problem* problem_;
    const SlicePlan* plan_;
    const ShiftedSystem* system_;
    double step_;
    double after_;
};

}  // namespace mexp

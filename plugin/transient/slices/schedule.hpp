#pragma once

#include "transient/plan/cost_model.hpp"
#include "transient/slices/round.hpp"

namespace mexp {

/// Cuts a run into spans, each with a step of its own, and those into rounds.
///
/// A span ends at the first time to write, and at a shock: a jump of the state or of a source, or an edge that is far
/// shorter than the step. What a shock sets off has every time scale, so the spans behind it grow from a very short one.
class Schedule {
public:
    /// Both must outlive it.
    Schedule(const Problem& problem, const Plan& plan) : problem_(&problem), plan_(&plan), costs_(problem, plan) {}

    /// The next span begins afresh, and at a jump if so told.
    void restart(bool isAtJump);

    /// Opens a span unless this time lies in the present one. Returns whether it has.
    bool enter(double time, double firstTime);

    /// Of the round from this time on.
    [[nodiscard]] Round::Shape shapeAt(double time) const;

    /// For the rest of the span.
    void setStep(double step) { step_ = step; }

    /// From now on no first pass takes its slices side by side.
    void takeTurns() { takesTurns_ = true; }

    /// What the whole run would take at the span's pace with such a step. A short span counts as a longer one.
    [[nodiscard]] double costAt(double step, bool inTurn = false) const;

private:
    void grade(double limit);

    const Problem* problem_;
    const Plan* plan_;
    CostModel costs_;
    double lastShock_ = -never;
    bool isAtJump_ = false;
    bool takesTurns_ = false;

    // Of the span.
    double begin_ = 0;
    double end_ = -never;
    double step_ = 0;
    bool isWritten_ = false;
    bool passesJump_ = false;
};

}  // namespace mexp

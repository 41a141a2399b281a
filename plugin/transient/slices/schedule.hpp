#pragma once

#include "transient/plan/cost_model.hpp"
#include "transient/slices/batch.hpp"

namespace mexp {

/// Cuts a run into spans, each with a step of its own, and those into batches.
///
/// A span ends at the first time to write, and at a shock: a jump of the state or of a source, or an edge that is far
/// shorter than the step. What a shock sets off has every time scale, so the spans behind it grow from a very short
/// one.
class Schedule {
public:
    /// Both must outlive it.
    Schedule(const Problem& problem, const Plan& plan) : problem_(&problem), plan_(&plan), costs_(problem, plan) {}

    /// The next span begins afresh, and at a jump if so told.
    void restart(bool isAtJump);

    /// Opens a span unless this time lies in the present one. Returns whether it has.
    bool enter(double time, double firstTime);

    /// Of the batch from this time on.
    [[nodiscard]] Batch::Shape shapeAt(double time) const;

    /// Whether the span is one of the short ones behind a shock.
    [[nodiscard]] bool isGraded() const { return isShort() && lastShock_ > -never; }

    /// For the rest of the span.
    void setStep(double step) { step_ = step; }

    /// For the rest of the span no first pass takes its slices side by side, if that fits the budget: at the present
    /// step, or where allowed at a longer one, up to the span's first. Returns whether it does.
    bool takeTurns(double budget, bool mayLengthen);

    /// What the whole run would take at the span's pace with such a step. A short span counts as a longer one.
    [[nodiscard]] double costAt(double step) const { return costAt(step, takesTurns_ || isShort()); }

private:
    void grade(double limit);
    [[nodiscard]] bool isShort() const;
    [[nodiscard]] double costAt(double step, bool inTurn) const;

    const Problem* problem_;
    const Plan* plan_;
    CostModel costs_;
    double lastShock_ = -never;
    bool isAtJump_ = false;

    // Of the span.
    double begin_ = 0;
    double end_ = -never;
    double firstStep_ = 0;
    double step_ = 0;
    bool takesTurns_ = false;
    bool isWritten_ = false;
    bool passesJump_ = false;
};

}  // namespace mexp

#pragma once

#include <memory>
#include <optional>

#include "transient/control/order_control.hpp"
#include "transient/control/step_control.hpp"
#include "transient/march/march.hpp"
#include "transient/plan/cost_model.hpp"

namespace mexp {

/// Cuts the run into windows that meet the tolerance: StepControl proposes, OrderControl estimates, StepControl
/// decides.
class Stepper {
public:
    /// All must outlive it. Models for the whole run are shared with the other ranks, if there are any.
    Stepper(const Problem& problem, const Plan& plan, const StartingPoint& start, ShiftCache& shifts,
            ErrorWeights& weights, Statistics& statistics, Remote<GrowthJob>* remote = nullptr);

    /// The segment after the last one. May be called again after Interrupted. Throws Declined if there is none.
    [[nodiscard]] Segment next() { return nextWithin(never).value(); }

    /// The same, but empty if the whole run would cost more than this, or if there is none. It can be asked again.
    [[nodiscard]] std::optional<Segment> nextWithin(double allowance);

    /// What the whole run would cost, as far as can be told.
    [[nodiscard]] double expectedCost() const;

    [[nodiscard]] bool marches() const { return stepControl_.strategy() == Strategy::march; }
    [[nodiscard]] double time() const { return time_; }
    [[nodiscard]] Position position() const { return {time_, state_, orderControl_.lastValues()}; }

    /// Goes on from where the fixed step has taken the run.
    void moveTo(Position position);

    /// Makes the weights count on the swings that are forecast.
    void forecast();

    /// The largest estimate of each probe's error over the segments so far.
    [[nodiscard]] const Vector& worstErrors() const { return orderControl_.worstErrors(); }
    [[nodiscard]] const Vector& worstRounding() const { return worstRounding_; }

    /// w at the end of the last segment, if that was handed on.
    [[nodiscard]] const Vector& state() const { return state_; }

private:
    [[nodiscard]] double nextBoundary() const;
    [[nodiscard]] bool isTooSlow(double allowance);
    [[nodiscard]] Trial attempt(const Proposal& proposal);
    [[nodiscard]] double windowsLikeThis() const;
    [[nodiscard]] Outcome outcomeOf(const Trial& trial) const;
    [[nodiscard]] Segment accept(const Proposal& proposal, Trial trial);
    [[noreturn]] void giveUp(const Trial& trial) const;

    const Problem* problem_;
    const Plan* plan_;
    const StartingPoint* start_;
    ShiftCache* shifts_;
    ErrorWeights* weights_;
    Statistics* statistics_;
    int ranks_;
    OrderControl orderControl_;
    StepControl stepControl_;
    BreakpointWalk lines_;
    double time_;
    double lastBreakpoint_;
    Vector state_;
    std::unique_ptr<Window> window_;  ///< The one being tried.
    Vector worstRounding_ = Vector::Zero(problem_->probes());
    CostModel costs_;
    double leastCost_ = 0;         ///< Of the present strategy, by what has been tried.
    double marchBegin_;            ///< Of the march that is under way,
    double marchWork_ = 0;         ///< what it has cost,
    double marchBreakpoints_ = 0;  ///< and how many it has passed.
    bool hasForecast_ = false;
};

}  // namespace mexp

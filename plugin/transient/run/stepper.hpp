#pragma once

#include <memory>
#include <optional>

#include "transient/control/order_control.hpp"
#include "transient/control/step_control.hpp"
#include "transient/march/march.hpp"
#include "transient/model/run_context.hpp"
#include "transient/plan/cost_model.hpp"

namespace mexp {

/// Cuts the run into windows that meet the tolerance: StepControl proposes, OrderControl estimates, StepControl
/// decides.
class Stepper {
public:
    /// Models for the whole run are shared with the other ranks, if there are any.
    Stepper(const RunContext& run, Tolerance tolerance, Remote<GrowthJob>* remote = nullptr);
    explicit Stepper(const RunContext& run) : Stepper(run, Tolerance(run.problem)) {}

    /// The segment after the last one. May be called again after Interrupted. Throws Declined if there is none.
    [[nodiscard]] Segment next() { return nextWithin(never).value(); }

    /// The same, but empty if it cannot be had at this cost for the whole run. It can be asked again.
    [[nodiscard]] std::optional<Segment> nextWithin(double allowance);

    /// What the whole run would cost, as far as can be told.
    [[nodiscard]] double expectedCost() const { return std::max(leastCost_, costs_.of(stepControl_.strategy())); }

    [[nodiscard]] bool marches() const { return stepControl_.strategy() == Strategy::march; }

    /// The end of the last segment, with the tolerance that it has met.
    [[nodiscard]] const Position& position() const { return position_; }

    /// Goes on from where the fixed step has left the run.
    void moveTo(Position position);

    /// From now on the tolerance counts on the swings that are forecast.
    void forecast();

    /// The largest estimate of each probe's error over the segments so far.
    [[nodiscard]] const Vector& worstErrors() const { return orderControl_.worstErrors(); }
    [[nodiscard]] const Vector& worstRounding() const { return worstRounding_; }

private:
    [[nodiscard]] const Tolerance& tolerance() const { return relaxed_ ? *relaxed_ : position_.tolerance; }
    [[nodiscard]] double nextBoundary() const;
    [[nodiscard]] bool isTooSlow(double allowance);
    [[nodiscard]] Index affordableOrder(double allowance) const;
    [[nodiscard]] Trial attempt(const Proposal& proposal);
    [[nodiscard]] double windowsLikeThis() const;
    [[nodiscard]] Outcome outcomeOf(const Trial& trial) const;
    [[nodiscard]] Segment accept(const Proposal& proposal, Trial trial);
    [[noreturn]] void giveUp(const Trial& trial) const;

    RunContext run_;
    int ranks_;
    OrderControl orderControl_;
    StepControl stepControl_;
    CostModel costs_;
    Position position_;
    BreakpointWalk lines_;
    double lastBreakpoint_;
    std::optional<StateScale> expectedState_;  ///< Empty before the forecast.
    std::unique_ptr<Window> window_;           ///< The one being tried,
    std::optional<Tolerance> relaxed_;         ///< and its tolerance, if that is not the position's.
    Vector worstRounding_;
    double leastCost_ = 0;         ///< Of the present strategy, by what has been tried.
    double marchBegin_;            ///< Of the march that is under way,
    double marchWork_ = 0;         ///< what it has cost,
    double marchBreakpoints_ = 0;  ///< and how many it has passed.
};

}  // namespace mexp

#pragma once

#include <optional>

#include "support/times.hpp"
#include "transient/model/growth.hpp"
#include "transient/plan/planner.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {

/// How the next window is to be tried.
struct Proposal {
    Strategy strategy = Strategy::automatic;
    double gamma = 0;
    double longestStep = never;
    OrderRange orders;
    bool usesForecast = false;  ///< The tolerances go by the swings that are forecast, and not only by those so far.
};

/// What came of it.
struct Outcome {
    bool converged = false;
    double length = 0;
    bool endsAtBreakpoint = false;
    Index order = 0;           ///< Of the model that carries the state.
    double worstMiss = never;  ///< As in Misses.
    double betterGamma = 0;    ///< If not 0, models for the whole run lose less to rounding at this γ.
    bool ringsOn = false;      ///< Its end rings in modes that a model at the planned γ would damp unseen.
};

enum class Decision {
    accept,
    retry,    ///< The same models serve the next proposal, so that no solve is lost.
    restart,  ///< It needs new ones.
    giveWay,  ///< It would cost more than it may. It can be asked again, with more to spend.
    giveUp
};

/// Chooses the strategy, the length of a step, its first order and the shift γ, from how the windows so far have gone.
/// It knows nothing of the circuit. A march that never struggles keeps the planned γ, and steps from one breakpoint to
/// the next.
class StepControl {
public:
    /// The plan must outlive it.
    explicit StepControl(const Plan& plan) : plan_(&plan), strategy_(plan.strategy), wholeRunGamma_(plan.gamma) {}

    /// `room` is the time to the next breakpoint. A model for the whole run can afford no more than this order.
    /// A step gets a higher one under a relaxed tolerance. Asking twice changes nothing.
    [[nodiscard]] Proposal propose(double room, Index affordableOrder = defaults::greatestOrderCap,
                                   bool isRelaxed = false);

    /// The run has gone on by other means, so only a march can follow.
    void resumeAsMarch() { strategy_ = Strategy::march; }

    [[nodiscard]] Strategy strategy() const { return strategy_; }

    [[nodiscard]] Decision decide(const Outcome& outcome);

private:
    /// How things stood before a greater γ was tried.
    struct Fallback {
        double cost = 0;  ///< Solves per second of the circuit's time.
        int rung = 0;
        double longestStep = 0;
    };

    [[nodiscard]] double gamma() const;
    [[nodiscard]] Index mostOrder(bool isRelaxed = false) const;
    [[nodiscard]] Decision remedy(const Outcome& outcome);
    [[nodiscard]] Decision remedyWholeRun(const Outcome& outcome);
    [[nodiscard]] Decision lowerGamma(double length);
    [[nodiscard]] Decision accept(const Outcome& outcome);
    void chooseNextStep(const Outcome& outcome);
    void retreat();

    const Plan* plan_;
    Strategy strategy_;
    double wholeRunGamma_;
    Index affordableOrder_ = 0;
    bool usesForecast_ = false;
    bool isPastPlateau_ = false;

    // Of the present window.
    double shortenedTo_ = never;
    int falls_ = 0;

    // Of a march.
    int rung_ = 0;  ///< γ is the planned one times ladderRatio to this power.
    double longestStep_ = never;
    Index firstOrder_ = defaults::stepFirstOrder;
    bool hasStruggled_ = false;
    int crawled_ = 0;
    std::optional<Fallback> fallback_;
    double patience_ = 0;  ///< Steps until the next trial of a greater γ.
    double backOff_ = 1;
    bool triesPlanned_ = false;
};

}  // namespace mexp

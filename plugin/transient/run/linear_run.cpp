#include "transient/run/linear_run.hpp"

#include <algorithm>
#include <utility>

#include "support/text.hpp"
#include "transient/plan/slice_plan.hpp"

namespace mexp {

LinearRun::LinearRun(const RunContext& run, Tolerance tolerance, InheritedErrors errors, TransientWorkers* workers)
    : run_(run),
      stepper_(run, std::move(tolerance), workers),
      slicer_(run, std::move(errors), workers),
      isInSlices_(run.plan.slices.comesFirst) {
    const Problem& problem = run.problem;
    const Plan& plan = run.plan;
    const CostModel costs(problem, plan);
    if (problem.stages > 1 && problem.canRing && problem.isLarge()) {
        const double solves = defaults::mostSolvesPerStep * plan.span / problem.analysis->step;
        mostAllowance_ = std::max(solves * costs.ofStep(0, defaults::stepOrderCap) / defaults::stepOrderCap,
                                  defaults::allowanceGrowth * std::max(plan.budgets.ceiling, defaults::shortWork));
    }
    allowance_ = plan.slices.count > 0
                     ? std::max({plan.budgets.baseline, costInSlices(problem, costs, plan),
                                 plan.slices.comesFirst ? 0 : defaults::firstTrialShare * plan.budgets.fair})
                     : mostAllowance_;
}

SolvedSpan LinearRun::next(double firstTime) {
    while (true) {
        if (!isInSlices_) {
            if (std::optional<Segment> segment = stepper_.nextWithin(allowance_)) {
                return {std::move(*segment), position().tolerance};
            }
            if (allowance_ >= mostAllowance_) {
                throw Declined("after t = " + brief(position().time, 6) +
                               " s the switches ring the circuit faster than it can be followed");
            }
            isInSlices_ = true;
        }
        // A full batch from rest finds the swings by itself.
        if (run_.problem.begin < firstTime || !run_.start.state.isZero(0) || run_.start.values.size() == 0) {
            stepper_.forecast();
        }
        auto outcome = slicer_.next(position(), firstTime, rival());
        stepper_.moveTo(slicer_.position());
        if (auto* sliced = std::get_if<Sliced>(&outcome)) {
            return {std::move(*sliced), position().tolerance};
        }
        isInSlices_ = false;
        const auto* gaveWay = std::get_if<Slicer::GaveWay>(&outcome);
        const double worth = gaveWay == nullptr ? never : stepper_.marches() ? gaveWay->worth : 0;
        allowance_ = std::min(std::max({defaults::allowanceGrowth * allowance_, 2 * stepper_.expectedCost(), worth}),
                              mostAllowance_);
    }
}

/// Models gain nothing once the user must be warned anyway, and do not count where slices are asked for. A run that may
/// not warn always has them to turn to.
Rival LinearRun::rival() const {
    const Options& options = run_.problem.options;
    const bool isAsked =
        options.strategy == Strategy::slices || (options.slices > 1 && options.strategy != Strategy::automatic);
    const double cost = stepper_.expectedCost();
    if (!run_.plan.leeway.mayWarn) {
        return {std::min(std::max(cost, isAsked ? run_.plan.budgets.ceiling : 0), mostAllowance_), stepper_.marches()};
    }
    const Tolerance tolerance = position().tolerance.given(run_.swings);
    const bool isWarnedOf = tolerance.skipsRinging() || worstWarnedOf(run_.problem, slicer_.worstErrors(), tolerance);
    return {isWarnedOf || isAsked ? never : cost, stepper_.marches()};
}

}  // namespace mexp

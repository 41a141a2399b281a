#include "transient/run/course.hpp"

#include <algorithm>
#include <utility>

#include "support/text.hpp"
#include "transient/plan/slice_plan.hpp"

namespace mexp {

Course::Course(const Problem& problem, const Plan& plan, const StartingPoint& start, ShiftCache& shifts,
               ErrorWeights& weights, Statistics& statistics, Crew* crew)
    : problem_(&problem),
      plan_(&plan),
      start_(&start),
      shifts_(&shifts),
      weights_(&weights),
      statistics_(&statistics),
      crew_(crew),
      stepper_(problem, plan, start, shifts, weights, statistics, crew),
      legacy_(problem.probes()),
      isInSlices_(plan.slices.comesFirst) {
    const CostModel costs(problem, plan);
    if (problem.stages > 1 && problem.canRing && plan.maySettle) {
        const double solves = defaults::mostSolvesPerStep * plan.span / problem.analysis->step;
        mostAllowance_ = std::max(solves * costs.ofStep(0, defaults::stepOrderCap) / defaults::stepOrderCap,
                                  defaults::allowanceGrowth * std::max(plan.budgets.ceiling, defaults::shortWork));
    }
    allowance_ = plan.slices.count > 0
                     ? std::max({plan.budgets.baseline, costInSlices(problem, costs, plan),
                                 plan.slices.comesFirst ? 0 : defaults::firstTrialShare * plan.budgets.fair})
                     : mostAllowance_;
}

Leg Course::next(double firstTime) {
    while (true) {
        if (!isInSlices_) {
            if (std::optional<Segment> segment = stepper_.nextWithin(allowance_)) {
                return std::move(*segment);
            }
            if (allowance_ >= mostAllowance_) {
                throw Declined("after t = " + brief(stepper_.time(), 6) +
                               " s the switches ring the circuit faster than it can be followed");
            }
            isInSlices_ = true;
        }
        if (std::optional<Sliced> sliced = nextRound(firstTime)) {
            return std::move(*sliced);
        }
        isInSlices_ = false;
        const double more = std::max({defaults::allowanceGrowth * allowance_, 2 * stepper_.expectedCost(),
                                      stepper_.marches() ? slicer_->rivalsWorth() : 0});
        allowance_ = std::min(slicer_->hasFailed() ? never : more, mostAllowance_);
    }
}

std::optional<Sliced> Course::nextRound(double firstTime) {
    const Problem& problem = *problem_;
    if (!slicer_) {
        slicer_ = std::make_unique<Slicer>(problem, *plan_, *start_, *shifts_, crew_, *weights_, *statistics_, legacy_);
    }
    // A full round from rest finds the swings by itself.
    if (problem.analysis->begin < firstTime || !start_->state.isZero(0) || start_->values.size() == 0) {
        stepper_.forecast();
    }
    // Models gain nothing once the user must be warned anyway, and do not count where slices are asked for. A run that
    // may not settle always has them to turn to.
    const RunErrors sofar = errors();
    const bool isAsked = problem.options.strategy == Strategy::slices || problem.options.slices > 1;
    const bool isWarnedOf =
        plan_->mayWarn && (weights_->skipsRinging() || worstWarnedOf(problem, sofar.ofSlices, *weights_).has_value());
    double rival = stepper_.expectedCost();
    if (isWarnedOf || (isAsked && problem.options.strategy != Strategy::automatic)) {
        rival = plan_->mayWarn ? never : std::max(rival, plan_->budgets.ceiling);
    }
    slicer_->moveTo(stepper_.position());
    std::optional<Sliced> sliced =
        slicer_->next(firstTime, {plan_->mayWarn ? rival : std::min(rival, mostAllowance_), stepper_.marches()});
    if (sliced) {
        stepper_.moveTo(slicer_->position());
    }
    return sliced;
}

RunErrors Course::errors() const {
    return {stepper_.worstErrors(), slicer_ ? slicer_->worstErrors() : Vector(Vector::Zero(problem_->probes())),
            stepper_.worstRounding()};
}

}  // namespace mexp

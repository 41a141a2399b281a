#include "transient/run/stepper.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/text.hpp"
#include "transient/error/rounding.hpp"
#include "transient/plan/forecast.hpp"
#include "transient/whole/whole_run.hpp"

namespace mexp {

Stepper::Stepper(const Problem& problem, const Plan& plan, const StartingPoint& start, ShiftCache& shifts,
                 ErrorWeights& weights, Statistics& statistics, Remote<GrowthJob>* remote)
    : problem_(&problem),
      plan_(&plan),
      start_(&start),
      shifts_(&shifts),
      weights_(&weights),
      statistics_(&statistics),
      ranks_(remote != nullptr ? remote->ranks() : 1),
      orderControl_(problem, start.values, weights, remote),
      stepControl_(plan, weights.settled()),
      lines_(linearSignals(problem), problem.analysis->begin),
      time_(problem.analysis->begin),
      lastBreakpoint_(time_),
      state_(start.state),
      costs_(problem, plan),
      marchBegin_(time_) {}

std::optional<Segment> Stepper::nextWithin(double allowance) {
    while (!(marches() && isTooSlow(allowance))) {
        const bool isForced = problem_->options.strategy == stepControl_.strategy();
        const Index affordable =
            marches() ? 0
                      : costs_.affordableOrder(stepControl_.strategy(),
                                               isForced ? std::max(allowance, plan_->budgets.forced()) : allowance);
        const Proposal proposal = stepControl_.propose(nextBoundary() - time_, affordable);
        const bool isTooFine = withinRounding(time_) >= time_ + proposal.gamma;
        Trial trial = isTooFine ? Trial() : attempt(proposal);
        const Decision decision = isTooFine ? Decision::giveUp : stepControl_.decide(outcomeOf(trial));
        if (decision == Decision::accept) {
            return accept(proposal, std::move(trial));
        }
        if (decision == Decision::giveUp && allowance == never) {
            giveUp(trial);
        }
        if (decision == Decision::giveUp || decision == Decision::giveWay) {
            leastCost_ = decision == Decision::giveUp
                             ? never
                             : costs_.ofWholeRun(proposal.strategy, 2 * static_cast<double>(affordable));
            break;
        }
        if (decision == Decision::restart) {
            window_.reset();
        }
        if (decision == Decision::restart && proposal.strategy != Strategy::march) {
            shifts_->dropModels();
            leastCost_ = 0;
        }
    }
    window_.reset();
    shifts_->dropModels();
    weights_->settleFor(stepControl_.settledShare());
    return std::nullopt;
}

/// A march goes by the plan until it has shown its pace. Its steps grow behind each breakpoint, so those count as
/// progress too. It is written off only after a fair trial, and never if the run may not settle.
bool Stepper::isTooSlow(double allowance) {
    const double fairTrial = plan_->mayWarn ? plan_->budgets.fair / 2 : never;
    if (marchWork_ <= std::min(defaults::marchTrialShare * allowance, fairTrial)) {
        return expectedCost() > allowance;
    }
    const double ofTime = (time_ - marchBegin_) / plan_->span;
    const double progress = std::sqrt(ofTime * std::max(ofTime, marchBreakpoints_ / (plan_->breakpoints + 1)));
    leastCost_ =
        std::min(marchWork_ / progress, marchWork_ > fairTrial ? never : allowance / defaults::marchTrialShare);
    return leastCost_ > allowance;
}

double Stepper::expectedCost() const {
    return std::max(leastCost_, costs_.of(stepControl_.strategy()));
}

double Stepper::nextBoundary() const {
    const double stop = problem_->analysis->stop;
    return withinRounding(lines_.nextBreakpoint()) < stop ? lines_.nextBreakpoint() : stop;
}

Trial Stepper::attempt(const Proposal& proposal) {
    statistics_->strategy = proposal.strategy;
    if (proposal.usesForecast) {
        forecast();
    }
    Shift& shift = shifts_->get(proposal.gamma);
    statistics_->gamma = shift.system.gamma();
    if (!window_) {
        const Layout layout{*problem_, *start_, shift, orderControl_.workspaces(), marches() ? 1 : ranks_};
        window_ = std::make_unique<Window>(proposal.strategy == Strategy::march ? march(layout, lines_, state_, time_)
                                           : proposal.strategy == Strategy::adjoint ? adjoint(layout)
                                                                                    : superpose(layout));
    }
    if (proposal.strategy == Strategy::march) {
        endAtOrBefore(*window_, nextBoundary(), proposal.longestStep);
    }
    weights_->settleFor(proposal.settledShare);
    const auto order = [&] {
        return static_cast<double>(window_->parts.empty() ? 0 : window_->parts.back().model->order());
    };
    const double before = order();
    Trial trial = orderControl_.fit(*window_, shift.system, proposal.orders, windowsLikeThis());
    marchWork_ += proposal.strategy == Strategy::march ? costs_.ofStep(before, order()) : 0;
    return trial;
}

/// The run takes as many steps as this one's length goes into it, unless steps grow again after each edge. So a step
/// that is the k-th of its length since a breakpoint counts k² for each breakpoint at most, of which Σ 1/k² is finite.
double Stepper::windowsLikeThis() const {
    const double intervals = (plan_->breakpoints + 1) * problem_->stages;
    if (window_->endsAtBreakpoint) {
        return intervals;
    }
    const double length = window_->end - window_->begin;
    const double place = (window_->end - lastBreakpoint_) / length;
    return intervals + std::min(plan_->span / length, intervals * place * place);
}

Outcome Stepper::outcomeOf(const Trial& trial) const {
    const bool carriesState = !window_->drives.empty() && window_->drives.back().signal == nullptr;
    return {trial.segment.has_value(), window_->end - window_->begin,
            window_->endsAtBreakpoint, carriesState ? window_->parts.back().model->order() : 0,
            trial.helpfulShare,        trial.worstMiss};
}

void Stepper::forecast() {
    if (hasForecast_) {
        return;
    }
    try {
        const Forecast expected = forecastOf(*problem_, *start_, shifts_->get(forecastGamma(*problem_)).system);
        weights_->expect(expected.swings);
        orderControl_.expect(expected.state);
    } catch (const Error&) {
        // So long a step can be too ill-conditioned. The march then goes by the swings so far.
    }
    hasForecast_ = true;
}

void Stepper::moveTo(Position position) {
    marchBegin_ = lastBreakpoint_ = time_ = position.time;
    marchWork_ = marchBreakpoints_ = 0;
    leastCost_ = marches() ? leastCost_ : 0;
    stepControl_.resumeAsMarch();
    state_ = std::move(position.state);
    orderControl_.setLastValues(std::move(position.values));
    window_.reset();
    lines_ = BreakpointWalk(linearSignals(*problem_), time_);
}

Segment Stepper::accept(const Proposal& proposal, Trial trial) {
    checkGains(*problem_, *window_, shifts_->get(proposal.gamma).system, [&] {
        forecast();
        return orderControl_.largestState().energy;
    });
    worstRounding_ = worstRounding_.cwiseMax(roundingOf(*problem_, *window_, *weights_));
    std::vector<double> held(ranks_);
    for (const Window::Part& part : window_->parts) {
        ++statistics_->bases;
        statistics_->dimensionSum += part.model->order();
        held[part.model->holder ? part.model->holder->rank : 0] += static_cast<double>(part.model->order() + 1);
    }
    if (!marches() && !window_->parts.empty()) {
        statistics_->basisShare = std::ranges::max(held) / std::reduce(held.begin(), held.end());
    }
    statistics_->largestDimension = std::max(statistics_->largestDimension, static_cast<int>(highestOrder(*window_)));
    statistics_->estimatedError = std::max(statistics_->estimatedError, trial.error * problem_->options.tolerance);
    time_ = window_->end;
    marchBreakpoints_ += window_->endsAtBreakpoint ? 1 : 0;
    lastBreakpoint_ = window_->endsAtBreakpoint ? time_ : lastBreakpoint_;
    state_ = std::move(trial.endState);
    window_.reset();
    if (proposal.strategy == Strategy::march) {
        lines_.cross(time_);
    }
    return std::move(trial.segment.value());
}

void Stepper::giveUp(const Trial& trial) const {
    const std::string subject = trial.error > 1 ? problem_->describeProbe(trial.worstProbe) : "the circuit's state";
    throw Declined(subject + " cannot be brought within mexp_tol=" + brief(problem_->options.tolerance) +
                   " after t = " + brief(time_, 6) + " s" +
                   (problem_->options.gamma > 0 ? " with mexp_gamma=" + brief(problem_->options.gamma) : ""));
}

}  // namespace mexp

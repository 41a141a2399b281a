#include "transient/stepper.hpp"

#include <algorithm>
#include <cmath>

#include "support/text.hpp"
#include "transient/plan/forecast.hpp"

namespace mexp {

namespace {

std::vector<const Signal*> linearSignals(const Problem& problem) {
    std::vector<const Signal*> signals;
    for (const Signal& signal : problem.excitation.signals) {
        signals.push_back(signal.rates().empty() ? &signal : nullptr);
    }
    return signals;
}

}  // namespace

Stepper::Stepper(const Problem& problem, const Plan& plan, const StartingPoint& start, ShiftCache& shifts,
                 ErrorWeights& weights, Statistics& statistics)
    : problem_(&problem),
      plan_(&plan),
      start_(&start),
      shifts_(&shifts),
      weights_(&weights),
      statistics_(&statistics),
      orderControl_(problem, start.values, weights),
      stepControl_(plan),
      lines_(linearSignals(problem), problem.analysis->begin),
      time_(problem.analysis->begin),
      state_(start.state) {}

Segment Stepper::next(const std::function<void()>& beforeTrial) {
    while (true) {
        beforeTrial();
        const Proposal proposal = stepControl_.propose(nextBoundary() - time_);
        Trial trial = attempt(proposal);
        switch (stepControl_.decide(outcomeOf(trial))) {
            case Decision::accept:
                return accept(proposal, std::move(trial));
            case Decision::retry:
                break;
            case Decision::restart:
                window_.reset();
                break;
            case Decision::giveUp:
                giveUp(trial);
        }
    }
}

double Stepper::nextBoundary() const {
    const double stop = problem_->analysis->stop;
    return withinRounding(lines_.nextBreakpoint()) < stop ? lines_.nextBreakpoint() : stop;
}

Trial Stepper::attempt(const Proposal& proposal) {
    if (withinRounding(time_) >= time_ + proposal.gamma) {
        giveUp({});
    }
    if (proposal.strategy != statistics_->strategy) {
        shifts_->dropModels();
        statistics_->strategy = proposal.strategy;
    }
    if (proposal.usesForecast && !hasForecast_) {
        forecast();
    }
    Shift& shift = shifts_->get(proposal.gamma);
    statistics_->gamma = shift.system.gamma();
    if (!window_) {
        const Layout layout{*problem_, *start_, shift, orderControl_.workspaces()};
        window_ = std::make_unique<Window>(proposal.strategy == Strategy::march ? march(layout, lines_, state_, time_)
                                           : proposal.strategy == Strategy::adjoint ? adjoint(layout)
                                                                                    : superpose(layout));
    }
    if (proposal.strategy == Strategy::march) {
        placeEnd(proposal.longestStep);
    }
    weights_->setCurrentFloor(proposal.currentFloor);
    const double steps = window_->endsAtBreakpoint ? 0 : plan_->span / (window_->end - window_->begin);
    const double windows = plan_->breakpoints + 1 + steps;
    return orderControl_.fit(*window_, shift.system, proposal.orders, windows);
}

Outcome Stepper::outcomeOf(const Trial& trial) const {
    const bool carriesState = !window_->drives.empty() && window_->drives.back().signal == nullptr;
    return {trial.segment.has_value(), window_->end - window_->begin, window_->endsAtBreakpoint,
            carriesState ? window_->parts.back().model->order() : 0,
            trial.helpfulFloor > problem_->options.abstol ? trial.helpfulFloor : 0};
}

void Stepper::forecast() {
    try {
        const Forecast expected = forecastOf(*problem_, *start_, shifts_->get(forecastGamma(*problem_)).system);
        weights_->expect(expected.swings);
        orderControl_.expect(expected.state);
    } catch (const Error&) {
        // So long a step can be too ill-conditioned. The march then goes by the swings so far.
    }
    hasForecast_ = true;
}

/// A step ends at the next breakpoint if it can. Two equal steps are better than a long one and a sliver.
void Stepper::placeEnd(double longest) {
    const double boundary = nextBoundary();
    window_->endsAtBreakpoint = boundary - time_ <= longest;
    window_->end = window_->endsAtBreakpoint ? boundary : time_ + std::min(longest, (boundary - time_) / 2);
}

Segment Stepper::accept(const Proposal& proposal, Trial trial) {
    for (const Window::Part& part : window_->parts) {
        ++statistics_->bases;
        statistics_->dimensionSum += part.model->order();
    }
    statistics_->largestDimension = std::max(statistics_->largestDimension, static_cast<int>(highestOrder(*window_)));
    statistics_->estimatedError = std::max(statistics_->estimatedError, trial.error * problem_->options.tolerance);
    statistics_->currentFloor = proposal.currentFloor;
    time_ = window_->end;
    state_ = std::move(trial.endState);
    window_.reset();
    if (proposal.strategy == Strategy::march) {
        lines_.cross(time_);
    }
    return std::move(trial.segment.value());
}

void Stepper::finish() {
    checkAgainstSwings(*problem_, worstErrors(), *weights_, *statistics_);
}

void checkAgainstSwings(const Problem& problem, const Vector& errors, ErrorWeights& weights, Statistics& statistics) {
    weights.expect(Vector::Zero(problem.probes()));
    if (problem.probes() == 0) {
        return;
    }
    Index worst = 0;
    const double error = errors.cwiseQuotient(weights.allowedErrors()).maxCoeff(&worst);
    statistics.estimatedError = error * problem.options.tolerance;
    if (error > 1) {
        throw Error(problem.describeProbe(worst) + " moved less than expected, and is only within " +
                    brief(statistics.estimatedError) + " of its swing");
    }
}

void Stepper::giveUp(const Trial& trial) const {
    const std::string subject = trial.error > 1 ? problem_->describeProbe(trial.worstProbe) : "the circuit's state";
    throw Declined(subject + " cannot be brought within mexp_tol=" + brief(problem_->options.tolerance) +
                   " after t = " + brief(time_, 6) + " s" +
                   (problem_->options.gamma > 0 ? " with mexp_gamma=" + brief(problem_->options.gamma) : ""));
}

}  // namespace mexp

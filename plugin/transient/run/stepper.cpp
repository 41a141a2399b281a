#include "transient/run/stepper.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "support/text.hpp"
#include "transient/error/resolution.hpp"
#include "transient/error/rounding.hpp"
#include "transient/plan/forecast.hpp"
#include "transient/whole/whole_run.hpp"

namespace mexp {

Stepper::Stepper(const RunContext& run, Tolerance tolerance, Remote<GrowthJob>* remote)
    : run_(run),
      ranks_(remote != nullptr ? remote->ranks() : 1),
      orderControl_(run.problem, run.swings, run.shifts.shortSteps(), remote),
      stepControl_(run.plan),
      costs_(run.problem, run.plan),
      position_{run.problem.begin, run.start.state, run.start.values, std::move(tolerance)},
      lines_(linearSignals(run.problem), position_.time),
      lastBreakpoint_(position_.time),
      worstRounding_(Vector::Zero(run.problem.probes())),
      marchBegin_(position_.time) {}

std::optional<Segment> Stepper::nextWithin(double allowance) {
    while (!(marches() && isTooSlow(allowance))) {
        const Index affordable = affordableOrder(allowance);
        const Proposal proposal =
            stepControl_.propose(nextBoundary() - position_.time, affordable, tolerance().relaxation() > 0);
        const bool isTooFine = withinRounding(position_.time) >= position_.time + proposal.gamma;
        Trial trial = isTooFine ? Trial() : attempt(proposal);
        // A march relaxes only a tolerance that knows the swings to come.
        if (!isTooFine && !trial.segment && (proposal.usesForecast || !marches())) {
            trial.miss.isWholeRun = !marches();
            relaxed_ = relaxed(run_.problem, tolerance(), run_.plan.leeway, trial.miss);
            if (relaxed_) {
                continue;
            }
        }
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
            run_.shifts.dropModels();
            leastCost_ = 0;
        }
    }
    window_.reset();
    relaxed_.reset();
    run_.shifts.dropModels();
    return std::nullopt;
}

/// Of a model for the whole run.
Index Stepper::affordableOrder(double allowance) const {
    const Strategy strategy = stepControl_.strategy();
    const double forced = run_.problem.options.strategy == strategy ? run_.plan.budgets.forced() : 0;
    return marches() ? 0 : costs_.affordableOrder(strategy, std::max(allowance, forced));
}

/// A march goes by the plan until it has shown its pace. Its steps grow behind each breakpoint, so those count as
/// progress too. It is written off only after a fair trial, and never if the run may not warn.
bool Stepper::isTooSlow(double allowance) {
    const double fairTrial = run_.plan.leeway.mayWarn ? run_.plan.budgets.fair / 2 : never;
    if (marchWork_ <= std::min(defaults::marchTrialShare * allowance, fairTrial)) {
        return expectedCost() > allowance;
    }
    const double ofTime = (position_.time - marchBegin_) / run_.plan.span;
    const double progress = std::sqrt(ofTime * std::max(ofTime, marchBreakpoints_ / (run_.plan.breakpoints + 1)));
    leastCost_ =
        std::min(marchWork_ / progress, marchWork_ > fairTrial ? never : allowance / defaults::marchTrialShare);
    return leastCost_ > allowance;
}

double Stepper::nextBoundary() const {
    const double stop = run_.problem.stop;
    return withinRounding(lines_.nextBreakpoint()) < stop ? lines_.nextBreakpoint() : stop;
}

Trial Stepper::attempt(const Proposal& proposal) {
    run_.statistics.strategy = proposal.strategy;
    if (proposal.usesForecast) {
        forecast();
    }
    Shift& shift = run_.shifts.get(proposal.gamma);
    run_.statistics.gamma = shift.system.gamma();
    if (!window_) {
        const Layout layout{run_.problem, run_.start, shift, orderControl_.workspaces(), marches() ? 1 : ranks_};
        window_ = std::make_unique<Window>(proposal.strategy == Strategy::march
                                               ? march(layout, lines_, position_.state, position_.time)
                                           : proposal.strategy == Strategy::adjoint ? adjoint(layout)
                                                                                    : superpose(layout));
    }
    if (proposal.strategy == Strategy::march) {
        endAtOrBefore(*window_, nextBoundary(), proposal.longestStep);
    }
    const auto order = [&] {
        return static_cast<double>(window_->parts.empty() ? 0 : window_->parts.back().model->order());
    };
    const double before = order();
    Trial trial = orderControl_.fit(
        *window_, shift.system,
        {tolerance(), expectedState_.value_or(StateScale()), proposal.orders, windowsLikeThis(), position_.values});
    marchWork_ += proposal.strategy == Strategy::march ? costs_.ofStep(before, order()) : 0;
    return trial;
}

/// The run takes as many steps as this one's length goes into it, unless steps grow again after each edge. So a step
/// that is the k-th of its length since a breakpoint counts k² for each breakpoint at most, of which Σ 1/k² is finite.
double Stepper::windowsLikeThis() const {
    const double intervals = (run_.plan.breakpoints + 1) * run_.problem.stages;
    if (window_->endsAtBreakpoint) {
        return intervals;
    }
    const double length = window_->end - window_->begin;
    const double place = (window_->end - lastBreakpoint_) / length;
    return intervals + std::min(run_.plan.span / length, intervals * place * place);
}

Outcome Stepper::outcomeOf(const Trial& trial) const {
    const bool carriesState = !window_->drives.empty() && window_->drives.back().signal == nullptr;
    const bool mayChange = trial.segment && !marches() && !run_.plan.isGammaFixed;
    const double better = mayChange ? gammaForFastModes(run_.problem, *window_, run_.statistics.gamma) : 0;
    const bool mayRise = trial.segment && marches() && run_.problem.canRing && !window_->endsAtBreakpoint &&
                         run_.statistics.gamma < run_.plan.marchGamma;
    return {.converged = trial.segment.has_value(),
            .length = window_->end - window_->begin,
            .endsAtBreakpoint = window_->endsAtBreakpoint,
            .order = carriesState ? window_->parts.back().model->order() : 0,
            .worstMiss = trial.worstMiss,
            .betterGamma = better > 0 && run_.shifts.tryGet(better) != nullptr ? better : 0,
            .ringsOn = mayRise && ringsOn(*trial.segment, tolerance().given(run_.swings), run_.plan.marchGamma)};
}

/// So long a step can be too ill-conditioned. The march then goes by the swings so far.
void Stepper::forecast() {
    if (expectedState_) {
        return;
    }
    const Shift* shift = run_.shifts.tryGet(forecastGamma(run_.problem));
    const Forecast expected = shift != nullptr ? forecastOf(run_.problem, run_.start, shift->system)
                                               : Forecast{Vector::Zero(run_.problem.probes()), {}};
    position_.tolerance = position_.tolerance.expecting(expected.swings);
    expectedState_ = expected.state;
}

void Stepper::moveTo(Position position) {
    if (position.time != position_.time) {
        marchBegin_ = lastBreakpoint_ = position.time;
        marchWork_ = marchBreakpoints_ = 0;
        leastCost_ = marches() ? leastCost_ : 0;
        stepControl_.resumeAsMarch();
        window_.reset();
        lines_ = BreakpointWalk(linearSignals(run_.problem), position.time);
    }
    position_ = std::move(position);
}

Segment Stepper::accept(const Proposal& proposal, Trial trial) {
    position_.tolerance = std::exchange(relaxed_, std::nullopt).value_or(position_.tolerance).given(run_.swings);
    checkGains(run_.problem, *window_, run_.shifts.get(proposal.gamma).system, [&] {
        forecast();
        return std::max(orderControl_.largestState().energy, expectedState_.value().energy);
    });
    worstRounding_ = worstRounding_.cwiseMax(roundingOf(run_.problem, *window_, position_.tolerance));
    std::vector<double> held(ranks_);
    for (const Window::Part& part : window_->parts) {
        ++run_.statistics.bases;
        run_.statistics.dimensionSum += part.model->order();
        held[part.model->holder ? part.model->holder->rank : 0] += static_cast<double>(part.model->order() + 1);
    }
    if (!marches() && !window_->parts.empty()) {
        run_.statistics.basisShare = std::ranges::max(held) / std::reduce(held.begin(), held.end());
    }
    run_.statistics.largestDimension =
        std::max(run_.statistics.largestDimension, static_cast<int>(highestOrder(*window_)));
    run_.statistics.estimatedError =
        std::max(run_.statistics.estimatedError, trial.error * run_.problem.options.tolerance);
    position_.time = window_->end;
    marchBreakpoints_ += window_->endsAtBreakpoint ? 1 : 0;
    lastBreakpoint_ = window_->endsAtBreakpoint ? position_.time : lastBreakpoint_;
    position_.state = std::move(trial.endState);
    position_.values = std::move(trial.endValues);
    window_.reset();
    if (proposal.strategy == Strategy::march) {
        lines_.cross(position_.time);
    }
    return std::move(trial.segment.value());
}

void Stepper::giveUp(const Trial& trial) const {
    const std::string subject = trial.error > 1 ? run_.problem.describeProbe(trial.worstProbe) : "the circuit's state";
    throw Declined(subject + " cannot be brought within mexp_tol=" + brief(run_.problem.options.tolerance) +
                   " after t = " + brief(position_.time, 6) + " s" +
                   (run_.problem.options.gamma > 0 ? " with mexp_gamma=" + brief(run_.problem.options.gamma) : ""));
}

}  // namespace mexp

#include "transient/stepper.hpp"

#include <algorithm>
#include <cmath>

#include "circuit/topology.hpp"
#include "transient/text.hpp"

namespace mexp {

namespace {

/// The values of γ that a march may use are this far apart.
constexpr double ladderRatio = 8;

/// In units of γ: a step is not shortened below the first, is given the second after γ has changed, and calls for a
/// greater γ beyond the third.
constexpr double shortestStep = 4;
constexpr double freshStep = 32;
constexpr double longStep = 256;

/// Each failure takes γ down one rung, so this many span 18 decades.
constexpr int mostFailures = 20;

constexpr Index leastFirstDimension = 4;

std::vector<const Signal*> linearSignals(const Problem& problem) {
    std::vector<const Signal*> signals;
    for (const Signal& signal : problem.excitation.signals) {
        signals.push_back(signal.rates().empty() ? &signal : nullptr);
    }
    return signals;
}

}  // namespace

Stepper::Stepper(const Problem& problem, const Plan& plan, const StartingPoint& start, Shifts& shifts, Swings& swings,
                 Statistics& statistics)
    : problem_(&problem),
      plan_(&plan),
      start_(&start),
      shifts_(&shifts),
      statistics_(&statistics),
      fitter_(problem, start.values, swings),
      strategy_(plan.strategy),
      lines_(linearSignals(problem), problem.analysis->begin),
      time_(problem.analysis->begin),
      state_(start.state),
      firstDimension_(leastFirstDimension) {}

Segment Stepper::next(Interruption& interruption) {
    if (strategy_ != Strategy::march) {
        if (Fit fit = tryWholeRun(interruption); fit.system) {
            return accept(std::move(fit));
        }
        strategy_ = statistics_->strategy = Strategy::march;
        window_.reset();
        std::ranges::fill(shifts_->get(plan_->gamma).channels, nullptr);
    }
    while (true) {
        Fit fit = tryStep(interruption);
        if (fit.system) {
            failures_ = 0;
            return accept(std::move(fit));
        }
        if (problem_->options.gamma > 0 || ++failures_ > mostFailures) {
            giveUp(fit);
        }
        // The step was too long, or too short, for any basis within the cap. Its scales are finer than γ either way.
        struggled_ = true;
        const double length = std::min(window_->end - window_->begin, lines_.nextCorner() - time_);
        const double rungs = std::log(length / shortestStep / plan_->marchGamma) / std::log(ladderRatio);
        rung_ = std::min(rung_ - 1, static_cast<int>(std::floor(rungs)));
        longestStep_ = freshStep * plan_->marchGamma * std::pow(ladderRatio, rung_);
        window_.reset();
        if (withinRounding(time_) >= time_ + longestStep_ / freshStep) {
            giveUp(fit);
        }
    }
}

Fit Stepper::tryWholeRun(Interruption& interruption) {
    Shift& shift = shifts_->get(plan_->gamma);
    statistics_->gamma = shift.system.gamma();
    if (!window_) {
        const Layout layout{*problem_, *start_, shift, fitter_, interruption};
        window_ = strategy_ == Strategy::adjoint ? adjoint(layout) : superpose(layout);
    }
    return fitter_.fit(*window_, shift.system, {plan_->firstDimension, plan_->mostDimension, 1}, interruption);
}

/// A step ends at the next corner if it can. Two equal steps are better than a long one and a sliver.
void Stepper::placeEnd(double length) {
    const double stop = problem_->analysis->stop;
    const double boundary = withinRounding(lines_.nextCorner()) < stop ? lines_.nextCorner() : stop;
    window_->endsAtCorner = boundary - time_ <= length;
    window_->end = window_->endsAtCorner ? boundary : time_ + std::min(length, (boundary - time_) / 2);
}

/// Once a fixed γ has failed, it follows the steps' lengths, but no further than it must.
void Stepper::chooseGamma(double length) {
    if (!struggled_ || failures_ > 0 || problem_->options.gamma > 0) {
        return;
    }
    const auto gammas = [&] { return length / (plan_->marchGamma * std::pow(ladderRatio, rung_)); };
    while (gammas() > longStep) {
        ++rung_;
    }
    while (gammas() < 1 / ladderRatio) {
        --rung_;
    }
}

Fit Stepper::tryStep(Interruption& interruption) {
    if (!window_) {
        chooseGamma(std::min({longestStep_, lines_.nextCorner() - time_, problem_->analysis->stop - time_}));
    }
    Shift& shift = shifts_->get(plan_->marchGamma * std::pow(ladderRatio, rung_));
    const double gamma = statistics_->gamma = shift.system.gamma();
    if (!window_) {
        window_ = march({*problem_, *start_, shift, fitter_, interruption}, lines_, state_, time_);
        placeEnd(longestStep_);
    }
    const auto limits = [&] {
        const double steps = window_->endsAtCorner ? 0 : problem_->span() / (window_->end - window_->begin);
        constexpr double mostCounted = 1e4;  // a step far shorter than this is one of a few, after a sharp edge
        return FitLimits{firstDimension_, plan_->mostMarching, plan_->corners + 1 + std::min(steps, mostCounted)};
    };
    Fit fit = fitter_.fit(*window_, shift.system, limits(), interruption);
    bool shortened = false;
    // The same bases serve a shorter step, at no cost in solves. With γ fixed by the user there is no other way out.
    const double shortest = (problem_->options.gamma > 0 ? 1 / longStep : shortestStep) * gamma;
    while (!fit.system && window_->end - window_->begin >= 2 * shortest) {
        placeEnd((window_->end - window_->begin) / 2);
        shortened = struggled_ = true;
        fit = fitter_.fit(*window_, shift.system, limits(), interruption);
    }
    if (fit.system) {
        adaptAfterStep(shortened);
    }
    return fit;
}

void Stepper::adaptAfterStep(bool shortened) {
    Index dimension = 0;
    for (const Window::Part& part : window_->parts) {
        dimension = window_->drives[part.port].signal == nullptr ? part.channel->modelled : dimension;
    }
    // Starting just below the last dimension saves assessments, and still lets the dimension fall.
    firstDimension_ = std::max(leastFirstDimension, dimension - 1 - dimension / 8);
    const double length = window_->end - window_->begin;
    if (shortened) {
        longestStep_ = length;
    } else if (!window_->endsAtCorner) {
        const bool easy = 3 * dimension <= 2 * plan_->mostMarching;
        longestStep_ = std::max(longestStep_, length * (easy ? 2.5 : 1.15));
    }
}

Segment Stepper::accept(Fit fit) {
    const Window window = std::move(window_.value());
    window_.reset();
    for (const Window::Part& part : window.parts) {
        const auto dimension = static_cast<int>(part.channel->modelled);
        ++statistics_->bases;
        statistics_->dimensionSum += dimension;
        statistics_->largestDimension = std::max(statistics_->largestDimension, dimension);
    }
    statistics_->estimatedError = std::max(statistics_->estimatedError, fit.error * problem_->options.tolerance);
    time_ = window.end;
    state_ = std::move(fit.endState);
    if (strategy_ == Strategy::march) {
        lines_.cross(time_);
    }
    return {std::move(fit.system), window.begin, window.end, window.endsAtCorner, window.resolution};
}

void Stepper::giveUp(const Fit& fit) const {
    std::string subject = "the circuit's state";
    if (fit.error > 1) {
        const Probe& probe = problem_->analysis->probes[fit.worstProbe];
        subject = probe.kind == ProbeKind::unknown ? describeUnknown(*problem_->circuit, probe.index)
                                                   : describeElement(*problem_->circuit, probe.index);
    }
    throw Declined(subject + " cannot be brought within mexp_tol=" + brief(problem_->options.tolerance) +
                   " after t = " + brief(time_, 6) + " s" +
                   (problem_->options.gamma > 0 ? " with mexp_gamma=" + brief(problem_->options.gamma) : ""));
}

}  // namespace mexp

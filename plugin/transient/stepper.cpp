#include "transient/stepper.hpp"

#include <algorithm>
#include <cmath>

#include "transient/pilot.hpp"
#include "transient/text.hpp"

namespace mexp {

namespace {

/// A step that needs more than this dimension makes the pilot worth its factorization.
constexpr Index pilotDimension = 20;

/// A basis for the whole run that misses only quiet currents at this dimension will go on missing them.
constexpr Index plateauDimension = 96;

/// After this many steps in a row at a pace of more than the second number to the run, the march is given up.
constexpr int mostCrawled = 1000;
constexpr double hopelessSteps = 1e9;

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
      swings_(&swings),
      statistics_(&statistics),
      fitter_(problem, start.values, swings),
      strategy_(plan.strategy),
      lines_(linearSignals(problem), problem.analysis->begin),
      time_(problem.analysis->begin),
      state_(start.state),
      pace_(plan.marchGamma, problem.options.gamma > 0, plan.mostMarching) {}

Segment Stepper::next() {
    if (strategy_ != Strategy::march) {
        if (Fit fit = tryWholeRun(); fit.system) {
            return accept(std::move(fit));
        }
        strategy_ = statistics_->strategy = Strategy::march;
        window_.reset();
        std::ranges::fill(shifts_->get(plan_->gamma).channels, nullptr);
    }
    while (true) {
        Fit fit = tryStep();
        if (fit.system) {
            crawled_ = !window_->endsAtCorner && length() * hopelessSteps < problem_->span() ? crawled_ + 1 : 0;
            if (crawled_ > mostCrawled) {
                giveUp(fit);
            }
            return accept(std::move(fit));
        }
        if (!piloted_) {
            pilot();
            continue;
        }
        const bool hope = pace_.failed(length());
        window_.reset();
        if (!hope || withinRounding(time_) >= time_ + pace_.gamma()) {
            giveUp(fit);
        }
    }
}

Fit Stepper::tryWholeRun() {
    Shift& shift = shifts_->get(plan_->gamma);
    statistics_->gamma = shift.system.gamma();
    if (!window_) {
        const Layout layout{*problem_, *start_, shift, fitter_};
        window_ = std::make_unique<Window>(strategy_ == Strategy::adjoint ? adjoint(layout) : superpose(layout));
    }
    FitLimits limits{plan_->firstDimension, plan_->mostDimension, 1};
    if (plan_->mostDimension < problem_->states() && plan_->mostDimension > plateauDimension) {
        const FitLimits early{limits.first, plateauDimension, 1};
        if (Fit fit = fitOrRaiseFloor(shift.system, early); fit.system) {
            return fit;
        }
    }
    return fitOrRaiseFloor(shift.system, limits);
}

/// The floor of the currents is raised only where the error has stopped falling, and stays so only if that helps.
Fit Stepper::fitOrRaiseFloor(const ShiftedSystem& system, const FitLimits& limits) {
    FitLimits onPlateau = limits;
    onPlateau.most = strategy_ == Strategy::march ? plan_->mostOnPlateau : limits.most;
    swings_->setCurrentFloor(statistics_->currentFloor);
    Fit fit = fitter_.fit(*window_, system, statistics_->currentFloor > 0 ? onPlateau : limits);
    if (fit.system || !plan_->mayRaiseFloor ||
        fit.quietFloor <= std::max(statistics_->currentFloor, problem_->options.abstol)) {
        return fit;
    }
    swings_->setCurrentFloor(fit.quietFloor);
    Fit lenient = fitter_.fit(*window_, system, onPlateau);
    if (lenient.system) {
        statistics_->currentFloor = fit.quietFloor;
        return lenient;
    }
    swings_->setCurrentFloor(statistics_->currentFloor);
    return fit;
}

void Stepper::pilot() {
    window_.reset();  // its channels belong to a factorization that may not be kept
    try {
        swings_->expect(pilotSwings(*problem_, *start_, shifts_->get(pilotGamma(*problem_)).system));
    } catch (const Error&) {
        // So long a step can be too ill-conditioned. The march then goes by the swings so far.
    }
    piloted_ = true;
}

/// A step ends at the next corner if it can. Two equal steps are better than a long one and a sliver.
void Stepper::placeEnd(double longest) {
    const double stop = problem_->analysis->stop;
    const double boundary = withinRounding(lines_.nextCorner()) < stop ? lines_.nextCorner() : stop;
    window_->endsAtCorner = boundary - time_ <= longest;
    window_->end = window_->endsAtCorner ? boundary : time_ + std::min(longest, (boundary - time_) / 2);
}

Fit Stepper::tryStep() {
    if (!window_) {
        pace_.lookAhead(std::min(lines_.nextCorner(), problem_->analysis->stop) - time_);
    }
    Shift& shift = shifts_->get(pace_.gamma());
    statistics_->gamma = shift.system.gamma();
    if (!window_) {
        const Layout layout{*problem_, *start_, shift, fitter_};
        window_ = std::make_unique<Window>(march(layout, lines_, state_, time_));
        placeEnd(pace_.longestStep());
    }
    const auto limits = [&] {
        const double steps = window_->endsAtCorner ? 0 : problem_->span() / length();
        constexpr double mostCounted = 1e4;  // a step far shorter than this is one of a few, after a sharp edge
        const Index most = piloted_ ? plan_->mostMarching : std::min(plan_->mostMarching, pilotDimension);
        return FitLimits{pace_.firstDimension(), most, plan_->corners + 1 + std::min(steps, mostCounted)};
    };
    Fit fit = piloted_ ? fitOrRaiseFloor(shift.system, limits()) : fitter_.fit(*window_, shift.system, limits());
    // The same bases serve a shorter step, at no cost in solves.
    bool shortened = false;
    for (; !fit.system && piloted_ && length() >= 2 * pace_.shortestStep(); shortened = true) {
        placeEnd(length() / 2);
        fit = fitter_.fit(*window_, shift.system, limits());
    }
    if (fit.system) {
        const bool carriesState = !window_->drives.empty() && window_->drives.back().signal == nullptr;
        pace_.succeeded(length(), carriesState ? window_->parts.back().channel->modelled : 0, shortened,
                        window_->endsAtCorner);
    }
    return fit;
}

Segment Stepper::accept(Fit fit) {
    const Window window = std::move(*window_);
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

void Stepper::finish() {
    swings_->expect(Vector::Zero(problem_->probes()));
    if (problem_->probes() == 0) {
        return;
    }
    Index worst = 0;
    const double error = fitter_.worstErrors().cwiseQuotient(swings_->allowedErrors()).maxCoeff(&worst);
    statistics_->estimatedError = error * problem_->options.tolerance;
    if (error > 1) {
        throw Error(problem_->describeProbe(worst) + " moved less than expected, and is only within " +
                    brief(statistics_->estimatedError) + " of its swing");
    }
}

void Stepper::giveUp(const Fit& fit) const {
    const std::string subject = fit.error > 1 ? problem_->describeProbe(fit.worstProbe) : "the circuit's state";
    throw Declined(subject + " cannot be brought within mexp_tol=" + brief(problem_->options.tolerance) +
                   " after t = " + brief(time_, 6) + " s" +
                   (problem_->options.gamma > 0 ? " with mexp_gamma=" + brief(problem_->options.gamma) : ""));
}

}  // namespace mexp

#include "split/macromodel.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/text.hpp"
#include "transient/simulation.hpp"

namespace mexp {

namespace {

/// In reltol of a swing: the error that a step may add, and how far a waveform may bend within one.
constexpr double stepErrorShare = 0.3;
constexpr double bendShare = 7;

/// The host rejects a step if the longest is less than this share of it; see mexp_layout.
constexpr double acceptedShare = 0.9;

/// As a share of the deck's shortest edge. At a true jump no step is short enough.
constexpr double shortestStepShare = 1e-5;

/// The two models are to agree to this many mexp_tol of a swing, and must agree to this many reltol, which is what
/// SPICE's usual trtol allows each step. The one that is used is several times closer.
constexpr double tolerancesPerModel = 10;
constexpr double mostReltols = 7;

/// With more probes than this, the models are compared at all of them only every so many steps.
constexpr Index fewProbes = 256;
constexpr std::uint64_t stepsPerFullComparison = 8;

StartingPoint startOf(const Problem& problem, bool atEquilibrium, std::atomic<std::uint64_t>& solves) {
    StartingPoint start = findStart(problem, solves);
    if (atEquilibrium) {
        restAtStart(problem, start);
    }
    return start;
}

double worstRatio(const Vector& errors, const Eigen::ArrayXd& allowed) {
    constexpr double leastAllowed = 1e-100;
    return errors.size() > 0 ? (errors.array().abs() / (allowed + leastAllowed)).maxCoeff() : 0;
}

}  // namespace

Macromodel::Macromodel(const Circuit& circuit, const Analysis& analysis, const Options& options, Setting setting,
                       Statistics& statistics, std::atomic<std::uint64_t>& solves, Interruption& interruption)
    : setting_(std::move(setting)),
      problem_(circuit, analysis, options, interruption, {.finestScale = setting_.outlook.edge}),
      plan_(makePlan(problem_)),
      shifts_(problem_, plan_, statistics, solves),
      start_(startOf(problem_, setting_.atEquilibrium, solves)),
      sources_(problem_, plan_, start_, shifts_, statistics),
      ports_(problem_, setting_.startCurrents.size(), shifts_, plan_.wholeRunGamma),
      orders_(orderLimits(problem_, plan_, setting_.startCurrents.size(), ports_.factorEntries())),
      tolerances_(problem_, setting_.outlook,
                  start_.values.size() > 0 ? start_.values : sources_.at(analysis.begin, problem_.probes())),
      accepted_(analysis.begin),
      worstErrors_(Vector::Zero(problem_.probes())) {}

void Macromodel::prepare(double time, double step, Hold hold, Companion& companion) {
    time_ = time;
    step_ = step;
    hold_ = hold;
    // A source that jumps across a capacitor between breakpoints leaves j swinging from step to step, as the
    // trapezoidal rule leaves a capacitor's current. No shorter step ends that, and one Euler step does.
    ports_.prepare(step, ports_.alternates() ? Hold::euler : hold);
    companion.impedances = ports_.impedances();
    companion.voltages =
        sources_.at(time, setting_.startCurrents.size()) + ports_.unmoved() - companion.impedances * currents();
}

/// The errors go with the step's square or cube, but only with the step itself where a port is an inductor.
std::array<double, 2> Macromodel::longestSteps(const Vector& ends) {
    const Options& options = problem_.options;
    const Index rows = setting_.sentinels;
    const Eigen::ArrayXd swings = options.reltol * tolerances_.swings(rows);
    const Vector middles = sources_.at(time_ - step_ / 2, rows) + ports_.atMiddle(rows);
    const double bend =
        worstRatio(middles - (values().head(rows) + ends) / 2, bendShare * swings + tolerances_.absolute(rows));
    const Eigen::ArrayXd allowed = stepErrorShare * swings + tolerances_.absolute(rows);
    const double ofLine = std::max(bend, worstRatio(ports_.errorsOfCurvature(rows), allowed));
    const double ofEuler = std::max(ofLine, worstRatio(ports_.errorsOfHold(rows), allowed));
    if (!std::isfinite(ofEuler + ends.sum())) {
        throw Declined("its waveforms overflow");
    }
    const double shortest = std::max(shortestStepShare * setting_.outlook.edge, timeResolution * time_);
    const auto longest = [&](double ratio) {
        const double factor = ratio > 1 ? 0.8 / std::sqrt(ratio) : std::max(1.0, 0.8 / std::cbrt(ratio));
        return std::max(factor * step_, shortest);
    };
    return {longest(ofEuler), longest(ofLine)};
}

bool Macromodel::mustGrow() const {
    const Index rows = errors_.size();
    const Eigen::ArrayXd limits = tolerances_.limits(rows);
    const Eigen::ArrayXd wanted =
        tolerancesPerModel * problem_.options.tolerance * tolerances_.swings(rows) + tolerances_.absolute(rows);
    const double reltols = worstRatio(errors_, limits);
    const Index next = ports_.nextOrder();
    if (reltols <= mostReltols) {
        return (worstRatio(errors_, wanted) > 1 && next <= orders_.forTolerance) ||
               (reltols > 1 && next <= orders_.forReltol);
    }
    if (next > orders_.most) {
        Index worst = 0;
        (errors_.array() / limits).maxCoeff(&worst);
        throw Declined("its model of order " + std::to_string(order()) + " no longer follows " +
                       problem_.describeProbe(worst) + ", and a larger one would not pay or not fit the memory");
    }
    return true;
}

Review Macromodel::review(const Vector& currents, bool mayBeRejected) {
    ports_.tryCurrents(currents - setting_.startCurrents);
    const Vector ends = sources_.at(time_, setting_.sentinels) + ports_.atEnd(setting_.sentinels);
    tolerances_.expect(ends, currents - setting_.startCurrents, step_);
    Review review{false, longestSteps(ends)};
    errors_.resize(0);
    // A step that is too long says nothing of the edges that the model must follow.
    if (!mayBeRejected || review.longest[static_cast<int>(hold_)] >= acceptedShare * step_) {
        const bool all = problem_.probes() <= fewProbes || steps_ % stepsPerFullComparison == 0;
        errors_ = ports_.errorsOfOrder(all ? problem_.probes() : setting_.sentinels);
        review.repeat = mustGrow();
    }
    if (review.repeat) {
        ports_.grow();
    }
    return review;
}

void Macromodel::accept() {
    const Vector ends = sources_.at(time_, problem_.probes()) + ports_.atEnd(problem_.probes());
    sources_.accept(time_);
    ports_.accept();
    tolerances_.accept(ends, ports_.currents(), step_);
    worstErrors_.head(errors_.size()) = worstErrors_.head(errors_.size()).cwiseMax(errors_);
    accepted_ = time_;
    ++steps_;
}

Vector Macromodel::solution() {
    const bool unmoved = sources_.isAtRest() || (steps_ == 0 && start_.solution.size() > 0);
    Vector solution = start_.solution.size() > 0 ? start_.solution : Vector(Vector::Zero(problem_.unknowns()));
    if (!unmoved) {
        Options options = problem_.options;
        options.strict = true;  // nobody would hear a warning
        const std::vector<double> moved =
            solutionAt(*problem_.circuit, *problem_.analysis, options, accepted_, *problem_.interruption);
        solution = Vector::Map(moved.data(), std::ssize(moved));
    }
    return steps_ > 0 ? Vector(solution + ports_.solution()) : solution;
}

double Macromodel::estimatedError() const {
    return problem_.options.reltol *
           worstRatio(worstErrors_ + sources_.worstErrors(), tolerances_.limits(problem_.probes()));
}

std::optional<std::string> Macromodel::conclude() {
    tolerances_.forgetEdges();
    const Vector errors = worstErrors_ + sources_.worstErrors();
    const Eigen::ArrayXd limits = tolerances_.limits(problem_.probes());
    if (worstRatio(errors, limits) <= 2 * mostReltols) {
        return std::nullopt;
    }
    Index worst = 0;
    (errors.array() / limits).maxCoeff(&worst);
    return problem_.describeProbe(worst) + " moved less than expected, and may be off by " + brief(errors(worst), 2) +
           (problem_.readout.isCurrent(worst) > 0 ? " A" : " V");
}

}  // namespace mexp

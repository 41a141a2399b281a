#include "transient/tolerance/report.hpp"

#include <algorithm>
#include <string>

#include "circuit/topology.hpp"
#include "support/text.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// Each error as a share of the swing that it is promised against. A swing is known only to within the error.
Vector sharesOf(const Problem& problem, const Vector& errors, const Tolerance& tolerance) {
    const Eigen::ArrayXd misses = errors.cwiseQuotient(tolerance.aimedErrors());
    const Eigen::ArrayXd swings =
        (problem.mayRelax().array() > 0).select(tolerance.largestSwings(), tolerance.swings());
    const Eigen::ArrayXd beyond = errors.array() / (swings - errors.array()).max(errors.array());
    return (misses <= 1).select(misses * problem.options.tolerance, beyond);
}

/// Rounded up, since it is promised to be no less than the error.
std::string atMost(double value) {
    return brief(roundedUp(value), 2);
}

std::string mayBeOff(const Problem& problem, Index probe, double error, double share) {
    return problem.describeProbe(probe) + " may be off by " + atMost(error) +
           (problem.readout.isCurrent(probe) > 0 ? " A, " : " V, ") + atMost(share) +
           (problem.mayRelax()(probe) == 0 ? " of its swing" : " of the largest swing");
}

/// Empty unless rounding alone misses the tolerance.
std::string roundingCaveat(const Problem& problem, const Vector& errors, const Tolerance& tolerance) {
    const Tolerance plain = tolerance.withoutNoise();
    Index worst = 0;
    if (errors.cwiseQuotient(plain.allowedErrors()).maxCoeff(&worst) <= 1) {
        return {};
    }
    return "the controlled sources amplify rounding beyond mexp_tol; " +
           mayBeOff(problem, worst, errors(worst), sharesOf(problem, errors, plain)(worst));
}

std::string missCaveat(const Problem& problem, Index probe, double error, double share) {
    return std::string(problem.stages > 1 ? "the switches ring" : "the sources move") +
           " the circuit too fast to be followed within mexp_tol; " + mayBeOff(problem, probe, error, share) +
           "; a smaller reltol or TSTEP asks for more, and mexp_strict for no such miss at any cost";
}

/// Empty unless envelopes are kept and a source jumps.
std::string jumpCaveat(const Problem& problem) {
    const auto& [constant, directions, signals, sources] = problem.excitation;
    std::vector<bool> isSeen(signals.size());
    for (const Excitation::Source& source : problem.watched() > 0 ? std::span(sources) : std::span(sources).first(0)) {
        if (source.signal < 0 || isSeen[source.signal]) {
            continue;
        }
        isSeen[source.signal] = true;
        if (signals[source.signal].jumpsBefore(problem.stop)) {
            return describeElement(*problem.circuit, source.element) +
                   " jumps in no time, and the envelopes can miss a spike that is over within " +
                   atMost(problem.jumpResolution(problem.stop)) + " s; give the source its rise time to see that";
        }
    }
    return {};
}

}  // namespace

std::optional<Index> worstWarnedOf(const Problem& problem, const Vector& errors, const Tolerance& tolerance) {
    const Eigen::ArrayXd allowed =
        (problem.mayRelax().array() > 0).select(tolerance.limitErrors(), tolerance.aimedErrors());
    if (!(errors.array() > allowed).any()) {
        return std::nullopt;
    }
    Index worst = 0;
    (errors.array() > allowed).select(sharesOf(problem, errors, tolerance), 0).maxCoeff(&worst);
    return worst;
}

void reportFinalErrors(const Problem& problem, const RunErrors& errors, const Tolerance& expected,
                       Statistics& statistics) {
    if (problem.probes() == 0) {
        return;
    }
    const Tolerance tolerance = expected.expectingNoMore();
    reportErrors(problem, errors, tolerance, statistics);
    if (const std::string rounding = roundingCaveat(problem, errors.ofRounding, tolerance);
        problem.options.strict && !rounding.empty()) {
        throw Error(rounding);
    }
    Index worst = 0;
    const bool modelsMiss = errors.ofModels.cwiseQuotient(tolerance.allowedErrors()).maxCoeff(&worst) > 1;
    const std::optional<Index> warned = worstWarnedOf(problem, errors.ofSlices, tolerance);
    if (modelsMiss || (warned && (problem.options.strict || problem.options.strategy == Strategy::march))) {
        worst = modelsMiss ? worst : warned.value();
        const double share = sharesOf(problem, errors.ofModels.cwiseMax(errors.ofSlices), tolerance)(worst);
        throw Error(problem.describeProbe(worst) + " moved less than expected, and is only within " + brief(share) +
                    " of its swing");
    }
}

void reportErrors(const Problem& problem, const RunErrors& errors, const Tolerance& tolerance, Statistics& statistics) {
    if (problem.probes() == 0) {
        return;
    }
    const Options& options = problem.options;
    // Models are held to a share of the tolerance since their estimate can be too small, and so is that figure.
    const Vector ofModels =
        (errors.ofModels / defaults::passiveMargin).cwiseMin(tolerance.aimedErrors()).cwiseMax(errors.ofModels);
    const Vector all = ofModels.cwiseMax(errors.ofSlices);
    const Vector shares = sharesOf(problem, all, tolerance);
    statistics.estimatedError =
        std::max(shares.maxCoeff(), sharesOf(problem, errors.ofRounding, tolerance.withoutNoise()).maxCoeff());

    // Each bracket covers what models have relaxed the tolerance to, and what the fixed step has reached.
    const auto relaxedAt = [&](const Eigen::ArrayXd& chosen) {
        const bool hasMissed = (chosen * errors.ofSlices.array() > tolerance.aimedErrors().array()).any();
        const double ofSlices =
            hasMissed ? (chosen * sharesOf(problem, errors.ofSlices, tolerance).array()).maxCoeff() : 0;
        return chosen.maxCoeff() * std::max(tolerance.relaxation(), ofSlices);
    };
    Eigen::ArrayXd isWatched = Eigen::ArrayXd::Ones(problem.probes());
    isWatched.head(problem.written()) = 0;
    const double ofEnvelopes = relaxedAt(isWatched);
    statistics.easedTolerance = ofEnvelopes > options.tolerance ? ofEnvelopes : 0;
    const Eigen::ArrayXd isCurrent = problem.readout.isCurrent;
    const double amps = relaxedAt(isCurrent) * (isCurrent * tolerance.largestSwings().array()).maxCoeff();
    statistics.currentFloor = amps > options.abstol ? amps : 0;

    std::optional<Index> warned = worstWarnedOf(problem, errors.ofSlices, tolerance);
    if (tolerance.skipsRinging()) {
        shares.maxCoeff(&warned.emplace());
    }
    statistics.caveat = warned ? missCaveat(problem, *warned, all(*warned), shares(*warned)) : "";
    for (const std::string& more : {roundingCaveat(problem, errors.ofRounding, tolerance), jumpCaveat(problem)}) {
        statistics.caveat += (statistics.caveat.empty() || more.empty() ? "" : ". Also, ") + more;
    }
}

}  // namespace mexp

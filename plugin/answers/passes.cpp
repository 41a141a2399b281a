#include "answers/passes.hpp"

#include <algorithm>
#include <cmath>

#include "circuit/topology.hpp"
#include "support/text.hpp"

namespace mexp::answers {

namespace {

/// What a cubic misses goes with the fourth power of the step.
constexpr double shareGain = 16;

/// The last then aims at rounding.
constexpr int mostPasses = 8;

/// Solves times unknowns: about a tenth of a second. A solve costs as much as 20 more unknowns would.
bool isShort(const Study& study, std::uint64_t solves) {
    constexpr double shortWork = 5e6;
    constexpr double overhead = 20;
    return static_cast<double>(solves) * (static_cast<double>(study.problem().unknowns()) + overhead) < shortWork;
}

}  // namespace

Miss refine(Study& study, const Goal& goal, const std::function<Miss(double, bool)>& pass) {
    const Options& options = study.problem().options;
    const std::uint64_t solvesBefore = study.solves();
    Miss miss{never};
    double found = never;
    for (int count = 0; count < mostPasses; ++count) {
        const double before = found;
        try {
            miss = pass(goal.firstShare / std::pow(shareGain, count), count == 0);
        } catch (const Declined&) {
            if (before == never) {
                throw;
            }
            break;
        }
        found = miss.share;
        const bool isFree = options.strict || isShort(study, study.solves() - solvesBefore);
        // Two passes can agree by chance, so the one before counts too where passes cost nothing.
        miss.share = isFree && before < never ? std::max(found, before) : found;
        const bool isInVain = count > 1 && found > before / 2;
        if (isFree ? count > 1 && miss.share <= options.tolerance : found <= goal.enough || isInVain) {
            break;
        }
    }
    if (miss.share > goal.enough) {
        miss.caveat = "may be off by " + brief(roundedUp(miss.share), 2) + " of " + goal.measure + " " +
                      describeUnknown(*study.problem().circuit, miss.node);
    }
    return miss;
}

Resolution resolutionFor(const Problem& problem, std::span<const Extreme> extremes, double share, bool isFirst) {
    constexpr double stepsBehindBreakpoint = 4;
    Resolution resolution{.share = share, .edge = problem.finestScale};
    for (const Signal& signal : problem.excitation.signals) {
        resolution.edge = signal.jumpsBefore(problem.analysis->stop) ? 0 : resolution.edge;
    }
    for (const Extreme& extreme : extremes) {
        if (isFirst || extreme.time == 0) {
            continue;
        }
        double latest = 0;
        for (const Signal& signal : problem.excitation.signals) {
            latest = std::max(latest, signal.pieceAt(extreme.time * (1 - timeResolution / 2)).begin);
        }
        resolution.firstStep = std::min(resolution.firstStep, (extreme.time - latest) / stepsBehindBreakpoint);
    }
    return resolution;
}

double mismatch(const Study& study, const Extreme& extreme, double voltage) {
    const double share = std::abs(voltage - extreme.value) / study.scaleOf(extreme.swing);
    return share <= study.runError() ? 0 : share - study.runError();
}

}  // namespace mexp::answers

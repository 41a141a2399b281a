#include "transient/tolerance/relaxation.hpp"

#include <algorithm>

#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// The least of 0.1, 1, 10, ... mexp_tol with which the models would pass; or else reltol, with which they need not be
/// looked at so near to the breakpoints.
double leastHelpfulShare(const Options& options, const Tolerance& tolerance, const Miss& miss) {
    double share = options.tolerance / defaults::relaxingRatio;
    while (share < options.reltol && !miss.wouldMeet(tolerance.relaxedTo(share))) {
        share = share < options.tolerance ? options.tolerance : defaults::relaxingRatio * share;
    }
    return std::min(share, options.reltol);
}

}  // namespace

/// A small circuit can be resolved in full, and a march that is asked for is the paper's.
Leeway leewayOf(const Problem& problem, bool hasSlices, bool isRingingCostly) {
    const Options& options = problem.options;
    const bool ofSlices = hasSlices && (problem.isLarge() || options.strategy == Strategy::slices);
    const bool mayWarn = !options.strict && options.strategy != Strategy::march && (ofSlices || !hasSlices);
    return {problem.isLarge(), ofSlices, mayWarn, mayWarn && problem.stages > 1 && problem.canRing && isRingingCostly};
}

std::optional<Tolerance> relaxed(const Problem& problem, const Tolerance& tolerance, const Leeway& leeway,
                                 const Miss& miss) {
    if (leeway.ofModels && miss.hasStalled && !problem.mayRelax().isZero(0)) {
        if (const double share = leastHelpfulShare(problem.options, tolerance, miss); share > tolerance.relaxation()) {
            return tolerance.relaxedTo(share);
        }
    }
    const double first = defaults::firstSkipping * problem.options.reltol;
    const double share = std::max(first, defaults::skippingRatio * tolerance.relaxation());
    if (leeway.maySkipRinging && miss.isWholeRun && share < defaults::mostSkipping * first) {
        return tolerance.relaxedTo(share);
    }
    return std::nullopt;
}

}  // namespace mexp

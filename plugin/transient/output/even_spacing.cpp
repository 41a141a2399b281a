#include "transient/output/even_spacing.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"
#include "modal/line_limits.hpp"
#include "modal/response.hpp"
#include "support/scatter.hpp"
#include "transient/output/line_gauge.hpp"

namespace mexp {

namespace {

constexpr Index bendSamples = 48;
constexpr double mostMedians = 4;

/// The samples miss the greatest bend by a little, and the thinner's bound is a quarter above it.
constexpr double evenLimit = 0.7 * lineLimit;

/// Points lie at breakpoints too. With fewer steps than this between two, they are not even anyway.
constexpr double leastStepsPerBreakpoint = 16;

/// The lasting distance, in tolerances, from the lines of this length that start at the given states.
double lastingBend(const ModalSystem& system, Propagator& propagator, const Matrix& starts, double length,
                   const Vector& weights) {
    // Off the middle, so that no period hides in a line.
    const double share = scattered(1);
    Matrix states(system.stateSize(), 3);
    Matrix values(weights.size(), 3);
    std::vector<double> bends;
    for (Index k = 0; k < starts.cols(); ++k) {
        states.col(0) = starts.col(k);
        propagator.advance(states.data(), share * length, states.col(1).data());
        propagator.advance(states.data(), length, states.col(2).data());
        multiply(system.outputs.topRows(values.rows()), states.topRows(system.size()), values);
        const double distance = distanceFromLine(&values(0, 0), &values(0, 1), &values(0, 2), share, weights);
        bends.push_back(std::isfinite(distance) ? distance / (4 * share * (1 - share)) : 0);
    }
    std::ranges::sort(bends);
    return *std::prev(std::ranges::upper_bound(bends, mostMedians * bends[bends.size() / 2]));
}

}  // namespace

int evenParts(const Problem& problem, const Segment& segment, const Vector& weights) {
    const Analysis& analysis = *problem.analysis;
    const double from = std::max(analysis.writeFrom, segment.begin);
    const double steps = (segment.end - from) / analysis.step;
    if (analysis.plainGrid || weights.size() == 0 ||
        steps < std::max(1.0, problem.breakpoints * leastStepsPerBreakpoint)) {
        return 1;
    }
    Response response(*segment.system, segment.begin, segment.end);
    Matrix starts(segment.system->stateSize(), bendSamples);
    for (Index k = 0; k < bendSamples; ++k) {
        while (!response.advanceTowards(from + (segment.end - from) * (static_cast<double>(k) + scattered(k + 1)) /
                                                   bendSamples)) {
        }
        starts.col(k) = response.state();
    }
    // A bend goes with the square of the length, and more slowly while a line spans whole periods.
    for (double parts = 1; parts * steps <= mostPoints;) {
        const double bend = lastingBend(*segment.system, response.propagator(), starts, analysis.step / parts, weights);
        if (bend <= evenLimit) {
            return static_cast<int>(parts);
        }
        parts = std::ceil(parts * std::sqrt(bend / evenLimit));
    }
    return 1;
}

}  // namespace mexp

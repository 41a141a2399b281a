#include "transient/output/spacing.hpp"

#include <algorithm>
#include <cmath>

#include "modal/line_limits.hpp"

namespace mexp {
namespace {

/// A part of a stretch may move by this share of what a line may, however far from zero it lies: the factor of a
/// product can be the difference of two vectors.
constexpr double mostPartMove = 1.0 / 8;

/// Two points show no curve. A stretch gets a third if it leaves their line by so many tolerances, which is mexp_tol.
constexpr double leastCurve = 0.01;

/// Below so many tolerances a tail is lost in the error of the points.
constexpr double leastTail = 1e-3;

/// A line along a tail lasts 0.8 time constants, as trap's steps do. Its distances from the parabola and from the line
/// then have this ratio.
constexpr double tailRatio = 0.05;

/// A tail that is seen is no older than about twelve time constants. What is, rings on, and is left to the lines.
constexpr double linesPerAge = 12;

/// So that an interval which is halved meets half its length, whatever the rounding of its ends.
constexpr double lengthSlack = 1.01;

}  // namespace

Spacing::Spacing(const Problem& problem)
    : walk_(problem.analysis->plainGrid ? std::vector<const Signal*>() : allSignals(problem), problem.begin),
      isSmall_(!problem.isLarge()),
      lastBreakpoint_(problem.begin),
      stop_(problem.stop),
      rampShare_(rampShare(problem.options.reltol)),
      leastPartMove_(std::min(mostPartMove, problem.options.tolerance / rampShare_)) {}

Spacing::Stretch Spacing::stretchAfter(double time) {
    while (walk_.nextBreakpoint() <= withinRounding(time)) {
        noteBreakpoint(walk_.nextBreakpoint());
        walk_.cross(walk_.nextBreakpoint());
    }
    return {lastBreakpoint_, std::min(walk_.nextBreakpoint(), stop_)};
}

/// Where each factor moves by no more than the ramps' share of its own size, the product is within reltol of its own.
double Spacing::partsBetween(const double* left, const double* right, const Vector& rampWeights) const {
    if (!isSmall_ || rampWeights.size() == 0) {
        return 0;
    }
    const auto from = Eigen::ArrayXd::Map(left, rampWeights.size());
    const auto to = Eigen::ArrayXd::Map(right, rampWeights.size());
    const auto allowed = rampShare_ * from.abs().min(to.abs()) * rampWeights.array();
    return ((to - from).abs() * rampWeights.array() / allowed.max(leastPartMove_).min(mostPartMove)).maxCoeff();
}

double Spacing::longestLine(const Interval& interval, const Stretch& stretch) const {
    const auto& [begin, length, move, parts, bends] = interval;
    const double whole = stretch.end - stretch.begin;
    const double ofRamps = length / move;
    // The fixed step can pass over several stretches, and leaves them unmarked.
    const bool isCurved =
        lengthSlack * whole >= length && bends.fromLine * whole * whole > leastCurve * length * length;
    const double ofCurve = isCurved ? whole / 2 : never;
    if (!isSmall_) {
        return lengthSlack * std::min(ofRamps, ofCurve);
    }
    // A product can lie wholly in a stretch that holds only a sliver of each swing, so each is cut as a whole ramp is.
    const double ofParts = std::max(rampShare_ * std::max(whole, length), length / parts);
    double ofTail = never;
    if (begin > withinRounding(stretch.begin) && bends.fromParabola > 0) {
        const double ofShape =
            std::max(std::cbrt(leastTail / bends.fromParabola), tailRatio * bends.fromLine / bends.fromParabola);
        ofTail = std::max(length * ofShape, (begin + length - stretch.begin) / linesPerAge);
    }
    return lengthSlack * std::min({ofRamps, ofParts, ofCurve, ofTail});
}

}  // namespace mexp

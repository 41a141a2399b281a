#include "split/levels.hpp"

#include <algorithm>
#include <utility>

namespace mexp {

namespace {

/// The share of its bias, and of the largest swing of its kind, that a quiet probe counts as its swing.
constexpr double quietProbeShare = 0.03;

/// reltol is taken of no less than this share of the largest swing of a probe's kind.
constexpr double limitShare = 0.3;

/// A slope is followed for this many of the deck's shortest edges.
constexpr double edgesAhead = 4;

double largestOf(const Eigen::ArrayXd& values) {
    return values.size() > 0 ? values.abs().maxCoeff() : 0;
}

}  // namespace

Levels::Levels(const Problem& problem, const Outlook& outlook, Vector startValues)
    : problem_(&problem),
      outlook_(outlook),
      values_(std::move(startValues)),
      low_(values_),
      high_(values_),
      rising_(Eigen::ArrayXd::Zero(values_.size())),
      expectedVolts_(std::isfinite(outlook.volts) ? outlook.volts : 0) {}

void Levels::expect(const Vector& values, const Vector& portCurrents, double step) {
    const Index rows = values.size();
    const double reach = std::max(1.0, edgesAhead * outlook_.edge / step);
    const Eigen::ArrayXd changes = (values - values_.head(rows)).cwiseAbs();
    const auto isCurrent = problem_->readout.isCurrent.head(rows).array() > 0;
    rising_.head(rows) = isCurrent.select(reach * changes, (reach * changes).min(outlook_.volts).max(changes));
    risingVolts_ = largestOf(isCurrent.select(0, rising_.head(rows)));
    risingAmps_ = reach * largestOf(portCurrents_.size() > 0 ? Vector(portCurrents - portCurrents_) : portCurrents);
}

void Levels::accept(const Vector& values, const Vector& portCurrents, double step) {
    expect(values, portCurrents, step);
    values_ = values;
    portCurrents_ = portCurrents;
    low_ = low_.min(values.array());
    high_ = high_.max(values.array());
    const auto isCurrent = problem_->readout.isCurrent.array();
    largestVolts_ = largestOf((high_ - low_) * (1 - isCurrent));
    largestAmps_ = std::max({largestAmps_, largestOf((high_ - low_) * isCurrent), largestOf(portCurrents)});
}

Eigen::ArrayXd Levels::largestOfKind(Index rows, double leastVolts) const {
    const auto volts = Eigen::ArrayXd::Constant(rows, std::max({largestVolts_, risingVolts_, leastVolts}));
    return (problem_->readout.isCurrent.head(rows).array() > 0).select(std::max(largestAmps_, risingAmps_), volts);
}

Eigen::ArrayXd Levels::magnitudes(Index rows) const {
    return low_.head(rows).abs().max(high_.head(rows).abs());
}

Eigen::ArrayXd Levels::swings(Index rows) const {
    return (high_ - low_)
        .head(rows)
        .max(rising_.head(rows))
        .max(quietProbeShare * magnitudes(rows).max(largestOfKind(rows, 0)));
}

Eigen::ArrayXd Levels::limits(Index rows) const {
    return problem_->options.reltol *
               swings(rows).max(magnitudes(rows)).max(limitShare * largestOfKind(rows, expectedVolts_)) +
           problem_->readout.floors.head(rows).array();
}

void Levels::forgetEdges() {
    rising_.setZero();
    risingVolts_ = risingAmps_ = expectedVolts_ = 0;
}

}  // namespace mexp

#include "split/reduced/block_tolerances.hpp"

#include <algorithm>
#include <utility>

namespace mexp {

namespace {

/// The share of the largest swing of its kind that a quiet probe counts as its swing.
constexpr double quietProbeShare = 0.03;

/// reltol is taken of no less than this share of the largest swing of a probe's kind.
constexpr double limitShare = 0.3;

/// A slope is followed for this many of the deck's shortest edges.
constexpr double edgesAhead = 4;

/// A block counts as growing for so many edges, or this share of the run, after its largest swing has doubled.
constexpr double edgesOfGrowth = 50;
constexpr double spanOfGrowth = 0.05;

/// In vntol: a voltage's absolute tolerance, and the voltage that makes a current's in the conductances beside it.
/// Trap's error goes on falling below vntol, and a current's is rounding in the host's solution.
constexpr double vntolsOfVoltage = 0.1;
constexpr double vntolsOfCurrent = 1e-3;

Eigen::ArrayXd absoluteTolerancesOf(const Problem& problem) {
    const Readout& readout = problem.readout;
    const double vntol = problem.options.vntol;
    return (readout.isCurrent.array() > 0)
        .select(readout.absoluteTolerances.cwiseMax(vntolsOfCurrent * vntol * readout.perVolt),
                vntolsOfVoltage * vntol);
}

double largestOf(const Eigen::ArrayXd& values) {
    return values.size() > 0 ? values.abs().maxCoeff() : 0;
}

}  // namespace

BlockTolerances::BlockTolerances(const Problem& problem, const Outlook& outlook, Vector startValues)
    : problem_(&problem),
      outlook_(outlook),
      values_(std::move(startValues)),
      swings_(problem.probes()),
      rising_(Eigen::ArrayXd::Zero(values_.size())),
      absolute_(absoluteTolerancesOf(problem)) {
    swings_.include(values_);
}

void BlockTolerances::expect(const Vector& values, const Vector& portCurrents, double step) {
    const Index rows = values.size();
    const double reach = std::max(1.0, edgesAhead * outlook_.edge / step);
    const Eigen::ArrayXd changes = (values - values_.head(rows)).cwiseAbs();
    const auto isCurrent = problem_->readout.isCurrent.head(rows).array() > 0;
    rising_.head(rows) = isCurrent.select(reach * changes, (reach * changes).min(outlook_.volts).max(changes));
    risingVolts_ = largestOf(isCurrent.select(0, rising_.head(rows)));
    risingAmps_ = reach * largestOf(portCurrents_.size() > 0 ? Vector(portCurrents - portCurrents_) : portCurrents);
}

void BlockTolerances::accept(const Vector& values, const Vector& portCurrents, double step) {
    expect(values, portCurrents, step);
    values_ = values;
    portCurrents_ = portCurrents;
    swings_.include(values);
    const auto isCurrent = problem_->readout.isCurrent.array();
    largestVolts_ = largestOf(swings_.ranges().array() * (1 - isCurrent));
    largestAmps_ = std::max({largestAmps_, largestOf(swings_.ranges().array() * isCurrent), largestOf(portCurrents)});
    growingFor_ -= step;
    if (largestVolts_ >= 2 * doubledTo_) {
        doubledTo_ = largestVolts_;
        growingFor_ = std::max(edgesOfGrowth * outlook_.edge, spanOfGrowth * problem_->span());
    }
}

Eigen::ArrayXd BlockTolerances::largestOfKind(Index rows, double leastVolts) const {
    const auto volts = Eigen::ArrayXd::Constant(rows, std::max({largestVolts_, risingVolts_, leastVolts}));
    return (problem_->readout.isCurrent.head(rows).array() > 0).select(std::max(largestAmps_, risingAmps_), volts);
}

Eigen::ArrayXd BlockTolerances::swings(Index rows) const {
    return swings_.ranges().array().head(rows).max(rising_.head(rows)).max(quietProbeShare * largestOfKind(rows, 0));
}

Eigen::ArrayXd BlockTolerances::limits(Index rows) const {
    const double expected = growingFor_ >= 0 ? outlook_.swing : 0;
    return problem_->options.reltol * swings(rows).max(limitShare * largestOfKind(rows, expected)) + absolute(rows);
}

void BlockTolerances::forgetEdges() {
    rising_.setZero();
    risingVolts_ = risingAmps_ = 0;
    growingFor_ = -1;
}

}  // namespace mexp

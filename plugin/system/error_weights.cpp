#include "system/error_weights.hpp"

#include <algorithm>

#include "support/times.hpp"

namespace mexp {
namespace {

/// As shares of the terms that a probe is summed from: the rounding of a point, and that of a bend between three.
constexpr double pointNoise = 1e-12;
constexpr double lineNoise = 1e-10;

double largestEntry(const Vector& values) {
    return values.size() > 0 ? values.maxCoeff() : 0;
}

/// For each probe, the largest of the sizes of its kind.
Eigen::ArrayXd largestOfKind(const Eigen::ArrayXd& sizes, const Eigen::Ref<const Eigen::ArrayXd>& isCurrent) {
    return largestEntry(sizes * isCurrent) * isCurrent + largestEntry(sizes * (1 - isCurrent)) * (1 - isCurrent);
}

double floorShare(const Options& options) {
    return std::min(1.0, options.tolerance / Options{}.tolerance);
}

}  // namespace

ErrorWeights::ErrorWeights(const Problem& problem)
    : problem_(&problem),
      low_(Vector::Constant(problem.probes(), never)),
      high_(-low_),
      expected_(Vector::Zero(problem.probes())),
      magnitudes_(Vector::Zero(problem.probes())) {}

void ErrorWeights::include(const Eigen::Ref<const Matrix>& values, Index firstProbe) {
    auto low = low_.segment(firstProbe, values.rows());
    auto high = high_.segment(firstProbe, values.rows());
    Index column = 0;
    for (; column + 4 <= values.cols(); column += 4) {  // fewer passes through the ranges
        const auto at = [&](Index k) { return values.col(column + k); };
        low = low.cwiseMin(at(0).cwiseMin(at(1))).cwiseMin(at(2).cwiseMin(at(3)));
        high = high.cwiseMax(at(0).cwiseMax(at(1))).cwiseMax(at(2).cwiseMax(at(3)));
    }
    for (; column < values.cols(); ++column) {
        low = low.cwiseMin(values.col(column));
        high = high.cwiseMax(values.col(column));
    }
}

void ErrorWeights::include(const ErrorWeights& other) {
    low_ = low_.cwiseMin(other.low_);
    high_ = high_.cwiseMax(other.high_);
    includeTerms(other.magnitudes_);
    currentFloor_ = std::max(currentFloor_, other.currentFloor_);
    isEased_ = isEased_ || other.isEased_;
}

double ErrorWeights::leastVolts() const {
    return floorShare(problem_->options) * problem_->options.vntol;
}

double ErrorWeights::leastAmps() const {
    return std::max(floorShare(problem_->options) * problem_->options.abstol, currentFloor_);
}

double ErrorWeights::raisedFloor() const {
    constexpr double quietShare = 0.1;
    constexpr double mostAbstols = 1e5;
    const Options& options = problem_->options;
    const double largest = largestEntry(swings().cwiseProduct(problem_->readout.isCurrent));
    return std::min(options.tolerance * quietShare * largest, mostAbstols * options.abstol);
}

Vector ErrorWeights::watchedSizes() const {
    return largestOfKind(swings().tail(problem_->watched()), problem_->readout.isCurrent.tail(problem_->watched()));
}

Vector ErrorWeights::looseErrors() const {
    constexpr double leastSizeShare = 0.3;
    const Eigen::ArrayXd own = swings();
    return looseShare_ * own.max(leastSizeShare * largestOfKind(own, problem_->readout.isCurrent));
}

Vector ErrorWeights::tolerances(const Vector& sizes, Index firstProbe, double ofSize, double ofFloor,
                                double ofMagnitude) const {
    constexpr double leastTolerance = 1e-100;
    const auto own = [&](const Vector& all) { return all.segment(firstProbe, sizes.size()); };
    const Vector strict =
        (ofSize * sizes)
            .cwiseMax(ofFloor * own(problem_->readout.floors))
            .cwiseMax(currentFloor_ * (ofSize / problem_->options.tolerance) * own(problem_->readout.isCurrent))
            .cwiseMax(ofMagnitude * own(magnitudes_))
            .cwiseMax(leastTolerance);
    return looseShare_ > 0 ? strict.cwiseMax(own(looseErrors())) : strict;
}

Vector ErrorWeights::allowedErrors() const {
    Vector sizes(problem_->probes());
    sizes.head(problem_->written()) = swings().head(problem_->written());
    sizes.tail(problem_->watched()) = watchedSizes();
    return tolerances(sizes, 0, problem_->options.tolerance, floorShare(problem_->options), pointNoise);
}

double ErrorWeights::noiseMiss(const StateScale& noise, double share) const {
    const Readout& readout = problem_->readout;
    const Eigen::ArrayXd nearby = (noise.volts * readout.perVolt).cwiseMax(noise.amps * readout.isCurrent);
    return largestEntry(nearby.max(share * largestOfKind(swings(), readout.isCurrent)) / allowedErrors().array());
}

Vector ErrorWeights::lineWeights() const {
    // A forecast overstates what grows, and the foot of a wave, and a line that is written cannot be checked again.
    const Vector sizes = high_ - low_;
    return tolerances(sizes.head(problem_->written()), 0, problem_->options.reltol, 1, lineNoise).cwiseInverse();
}

Vector ErrorWeights::watchedWeights() const {
    const Options& options = problem_->options;
    return tolerances(watchedSizes(), problem_->written(), options.tolerance, floorShare(options), lineNoise)
        .cwiseInverse();
}

Vector ErrorWeights::nearWeights() const {
    return isEased_
               ? tolerances(watchedSizes(), problem_->written(), problem_->options.reltol, 1, lineNoise).cwiseInverse()
               : watchedWeights();
}

}  // namespace mexp

#include "transient/tolerance/error_weights.hpp"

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

Vector ErrorWeights::largestSwings() const {
    return largestOfKind(swings(), problem_->readout.isCurrent);
}

double ErrorWeights::shareFor(const Vector& errors) const {
    const Eigen::ArrayXd shares = errors.array() / largestSwings().array().max(errors.array());
    return largestEntry((errors.array() > aimedErrors().array()).select(shares * problem_->maySettle().array(), 0));
}

double ErrorWeights::leastVolts() const {
    return floorShare(problem_->options) * problem_->options.vntol;
}

double ErrorWeights::leastAmps() const {
    const double largest = settled_ > 0 ? largestEntry(swings().cwiseProduct(problem_->readout.isCurrent)) : 0;
    return std::max(floorShare(problem_->options) * problem_->options.abstol, settled_ * largest);
}

Vector ErrorWeights::watchedSizes() const {
    return largestOfKind(swings().tail(problem_->watched()), problem_->readout.isCurrent.tail(problem_->watched()));
}

Vector ErrorWeights::settledErrors() const {
    return settled_ * (skipsRinging() ? largestSwings() : Vector(largestSwings().cwiseProduct(problem_->maySettle())));
}

Vector ErrorWeights::tolerances(const Vector& sizes, Index firstProbe, double ofSize, double ofFloor,
                                double ofMagnitude) const {
    constexpr double leastTolerance = 1e-100;
    const auto own = [&](const Vector& all) { return all.segment(firstProbe, sizes.size()); };
    return (ofSize * sizes)
        .cwiseMax(ofFloor * own(problem_->readout.floors))
        .cwiseMax(ofMagnitude * own(magnitudes_))
        .cwiseMax(leastTolerance);
}

Vector ErrorWeights::aimedErrors() const {
    Vector sizes(problem_->probes());
    sizes.head(problem_->written()) = swings().head(problem_->written());
    sizes.tail(problem_->watched()) = watchedSizes();
    return tolerances(sizes, 0, problem_->options.tolerance, floorShare(problem_->options), pointNoise);
}

Vector ErrorWeights::allowedErrors() const {
    return settled_ > 0 ? Vector(aimedErrors().cwiseMax(settledErrors())) : aimedErrors();
}

Vector ErrorWeights::limitErrors() const {
    return aimedErrors().cwiseMax(problem_->options.reltol * largestSwings());
}

Vector ErrorWeights::lineWeights() const {
    // A forecast overstates what grows, and the foot of a wave, and a line that is written cannot be checked again.
    Vector sizes = (high_ - low_).head(problem_->written());
    if (settled_ > 0) {
        // A small current is followed as if it had the swing of which its allowed error is the tolerance.
        const double perError = 1 / std::max(settled_, problem_->options.tolerance);
        sizes = sizes.cwiseMax(perError * settledErrors().head(sizes.size()));
    }
    return tolerances(sizes, 0, problem_->options.reltol, 1, lineNoise).cwiseInverse();
}

Vector ErrorWeights::watchedWeights() const {
    const Options& options = problem_->options;
    return tolerances(watchedSizes(), problem_->written(), options.tolerance, floorShare(options), lineNoise)
        .cwiseInverse();
}

Vector ErrorWeights::nearWeights() const {
    return settled_ > 0 ? Vector(watchedWeights().cwiseMin(settledErrors().tail(problem_->watched()).cwiseInverse()))
                        : watchedWeights();
}

}  // namespace mexp

#pragma once

#include <algorithm>
#include <limits>

#include "system/problem.hpp"

namespace mexp {

/// The range of each probe over the values seen so far, and the tolerances that follow from it.
/// What has been seen is part of the whole, so unless more is expected, they are never looser than the final ones.
class ErrorWeights {
public:
    explicit ErrorWeights(const Problem& problem)
        : problem_(&problem),
          low_(Vector::Constant(problem.probes(), std::numeric_limits<double>::infinity())),
          high_(-low_),
          expected_(Vector::Zero(problem.probes())),
          magnitudes_(Vector::Zero(problem.probes())) {}

    void include(const Eigen::Ref<const Matrix>& values) {
        Index column = 0;
        for (; column + 4 <= values.cols(); column += 4) {  // fewer passes through the ranges
            const auto at = [&](Index k) { return values.col(column + k); };
            low_ = low_.cwiseMin(at(0).cwiseMin(at(1))).cwiseMin(at(2).cwiseMin(at(3)));
            high_ = high_.cwiseMax(at(0).cwiseMax(at(1))).cwiseMax(at(2).cwiseMax(at(3)));
        }
        for (; column < values.cols(); ++column) {
            low_ = low_.cwiseMin(values.col(column));
            high_ = high_.cwiseMax(values.col(column));
        }
    }

    /// The range of the values so far, or what is expected if that is more.
    [[nodiscard]] auto swings() const { return (high_ - low_).cwiseMax(expected_); }

    /// Counts on the swings to reach these.
    void expect(const Vector& swings) { expected_ = swings; }

    /// A large RLC grid rings at 1e13 rad/s, in thousands of modes, with some 1e-10 A. That shows in wires that carry
    /// almost nothing else, and no basis of a useful size resolves it. Where a model stops converging, the floor
    /// of the currents is raised to this: the tolerance of a current of 10% of the largest, but at most 1e5 abstol.
    [[nodiscard]] double raisedFloor() const {
        constexpr double quietShare = 0.1;
        constexpr double mostAbstols = 1e5;
        const Options& options = problem_->options;
        const Vector currents = swings().cwiseProduct(problem_->readout.isCurrent);
        const double largest = currents.size() > 0 ? currents.maxCoeff() : 0;
        return std::min(options.tolerance * quietShare * largest, mostAbstols * options.abstol);
    }

    /// 0 takes it back to abstol.
    void setCurrentFloor(double amperes) { currentFloor_ = amperes; }

    [[nodiscard]] double currentFloor() const { return currentFloor_; }

    /// The sizes of the terms that the probes are summed from. Their rounding is the floor under every tolerance.
    void includeTerms(const Vector& magnitudes) { magnitudes_ = magnitudes_.cwiseMax(magnitudes); }

    /// The error allowed at a point. A tolerance below the default lowers the floors with it, or asking for it would
    /// have no effect on a signal of a volt.
    [[nodiscard]] Vector allowedErrors() const {
        const double tolerance = problem_->options.tolerance;
        return tolerances(tolerance, std::min(1.0, tolerance / Options{}.tolerance), pointNoise);
    }

    /// 1 over how far the waveform may leave the line between two points.
    [[nodiscard]] Vector lineWeights() const {
        return tolerances(problem_->options.reltol, 1, lineNoise).cwiseInverse();
    }

private:
    static constexpr double pointNoise = 1e-12;
    static constexpr double lineNoise = 1e-10;
    static constexpr double leastTolerance = 1e-100;

    [[nodiscard]] Vector tolerances(double ofSwing, double ofFloor, double ofMagnitude) const {
        return (ofSwing * swings())
            .cwiseMax(ofFloor * problem_->readout.floors)
            .cwiseMax(currentFloor_ * (ofSwing / problem_->options.tolerance) * problem_->readout.isCurrent)
            .cwiseMax(ofMagnitude * magnitudes_)
            .cwiseMax(leastTolerance);
    }

    const Problem* problem_;
    Vector low_;
    Vector high_;
    Vector expected_;
    Vector magnitudes_;
    double currentFloor_ = 0;
};

}  // namespace mexp

#pragma once

#include <algorithm>
#include <limits>

#include "transient/problem.hpp"

namespace mexp {

/// The range of each probe over the values seen so far, and the tolerances that follow from it.
/// What has been seen is part of the whole, so these tolerances are never looser than the final ones.
class Swings {
public:
    explicit Swings(const Problem& problem)
        : problem_(&problem),
          low_(Vector::Constant(problem.probes(), std::numeric_limits<double>::infinity())),
          high_(-low_),
          magnitudes_(Vector::Zero(problem.probes())) {}

    void include(const Eigen::Ref<const Matrix>& values) {
        for (Index column = 0; column < values.cols(); ++column) {
            low_ = low_.cwiseMin(values.col(column));
            high_ = high_.cwiseMax(values.col(column));
        }
    }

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
        return (ofSwing * (high_ - low_))
            .cwiseMax(ofFloor * problem_->readout.floors)
            .cwiseMax(ofMagnitude * magnitudes_)
            .cwiseMax(leastTolerance);
    }

    const Problem* problem_;
    Vector low_;
    Vector high_;
    Vector magnitudes_;
};

}  // namespace mexp

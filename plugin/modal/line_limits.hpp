#pragma once

#include <algorithm>
#include <cmath>

#include "support/matrix.hpp"

namespace mexp {

/// The largest weighted distance of `middle` from the point at `share` of the way from `left` to `right`.
[[nodiscard]] inline double distanceFromLine(const double* left, const double* middle, const double* right,
                                             double share, const Vector& weights) {
    const auto view = [&](const double* values) { return Eigen::Map<const Eigen::ArrayXd>(values, weights.size()); };
    if (weights.size() == 0) {
        return 0;
    }
    return ((view(middle) - view(left) - share * (view(right) - view(left))).abs() * weights.array()).maxCoeff();
}

/// The largest weighted change from `left` to `right`.
[[nodiscard]] inline double moveBetween(const double* left, const double* right, const Vector& weights) {
    return distanceFromLine(left, right, left, 0, weights);
}

/// Products are held to reltol, but to no less than this: each factor of 100 would cost every ramp ten times its
/// points.
inline constexpr double finestProductShare = 1e-3;

/// The share of its swing that a vector may move by along one line. Where two straight ramps move by Δa and Δb, their
/// product leaves its line by Δa Δb / 4, which is then reltol of the product of their swings. A whole ramp gets 16
/// lines.
[[nodiscard]] inline double rampShare(double reltol) {
    return 2 * std::sqrt(std::max(reltol, finestProductShare));
}

/// 1 over that move for each vector, from 1 over its line's tolerance and from its range.
[[nodiscard]] inline Vector rampWeights(const Vector& lineWeights, const Vector& ranges, double reltol) {
    const Vector leastSwings = lineWeights.cwiseInverse() / std::max(reltol, finestProductShare);
    return (rampShare(reltol) * leastSwings.cwiseMax(ranges)).cwiseInverse();
}

}  // namespace mexp

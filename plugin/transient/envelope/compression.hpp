#pragma once

#include "transient/envelope/parabolas.hpp"

namespace mexp {

/// points ≈ directions · coordinates. The first direction is the points' centre, and its coordinate is 1.
struct Compression {
    Matrix directions;
    Matrix coordinates;
};

/// The most that a unit of each coordinate moves any output, in tolerances.
[[nodiscard]] Vector leveragesOf(const Eigen::Ref<const Matrix>& shapes, const Vector& weights);

/// The fewest directions, by a greedy choice, with which  Σ_k weights_k |error_k| <= limit  for each point.
[[nodiscard]] Compression compress(const Eigen::Ref<const Matrix>& points, const Vector& weights, double limit);

}  // namespace mexp

#pragma once

#include "support/matrix.hpp"

namespace mexp {

/// points ≈ directions · coordinates. The first direction is the points' centre, and its coordinate is 1.
struct Compression {
    Matrix directions;
    Matrix coordinates;
};

/// The fewest directions, by a greedy choice, with which  Σ_k weights_k |error_k| <= limit  for each point.
[[nodiscard]] Compression compress(const Eigen::Ref<const Matrix>& points, const Vector& weights, double limit);

}  // namespace mexp

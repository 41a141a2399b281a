#pragma once

#include <Eigen/LU>

#include "support/matrix.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
// The fixed step. With K = C + γG and y_0 the solution at its start, four solves
//     K y_j = C y_(j-1) + γ B u_j
// give the solution's means y_j under the gamma densities  t^(j-1) exp(-t/γ) / (γ^j (j-1)!),  if u_j are the sources'
// (Post and Widder's inversion). The solution on the step is taken to be the cubic that has those means.

/// From the coefficients of a cubic in s = t / H to its four means: that of (t/γ)^p is  j (j+1) ... (j+p-1).
[[nodiscard]] inline Eigen::Matrix4d meansOfPowers() {
    Eigen::Matrix4d means = Eigen::Matrix4d::Ones();
    for (int j = 0; j < 4; ++j) {
        for (int p = 1; p < 4; ++p) {
            means(j, p) = means(j, p - 1) * (j + p) / defaults::gammasPerStep;
        }
    }
    return means;
}

/// From the four means to the Bézier points of the cubic, over this first share of the step. The last is its end.
[[nodiscard]] inline Eigen::Matrix4d pointsOfMeans(double share) {
    const Eigen::Matrix4d ofPowers{{1, 0, 0, 0}, {1, 1.0 / 3, 0, 0}, {1, 2.0 / 3, 1.0 / 3, 0}, {1, 1, 1, 1}};
    const Eigen::Vector4d scales(1, share, share * share, share * share * share);
    return ofPowers * scales.asDiagonal() * meansOfPowers().inverse();
}

/// By how much a step overrates the integral of s³, whose solution is no cubic. It is exact for the lower powers.
[[nodiscard]] inline double surplusOfCube() {
    const Eigen::Matrix4d sums = Eigen::Matrix4d::Ones().triangularView<Eigen::Lower>();
    return pointsOfMeans(1).row(3).dot(sums * meansOfPowers().col(3)) / defaults::gammasPerStep - 1.0 / 4;
}

}  // namespace mexp

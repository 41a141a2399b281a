#pragma once

#include <vector>

#include "linalg/solver.hpp"

namespace mexp::linalg {

/// What trial solves show about a matrix and its factors. Neither figure depends on how rows or columns are scaled.
struct TrialSolves {
    /// The least relative change of the entries of A and b that makes the solutions exact (Oettli and Prager).
    double backwardError = 0;
    /// About how many times a relative change of A's entries is magnified in the solution.
    double sensitivity = 0;
    int weakestColumn = 0;         ///< The unknown that such a change moves most.
    std::vector<double> rowSizes;  ///< |A| |x| + |b| of the last trial.
};

/// Per row of A, or of its transpose, the largest magnitude.
std::vector<double> largestInRows(const SparseView& matrix, bool transposed);

/// Takes two solves, or three where the matrix is close to singular. The right sides are the same in every run.
TrialSolves trySolves(const SparseView& matrix, const Solver& solver, bool transposed);

}  // namespace mexp::linalg

#pragma once

#include <memory>

#include "linalg/factorization.hpp"
#include "system/problem.hpp"

namespace mexp {

/// K = C + γG for eight lanes that go from one solve straight to the next. They keep the unknowns in the order of the
/// factors, and leave out those that only pass a current on. So every matrix is given in those terms, as the forms that
/// a gather takes.
///
/// A probe that is no sum of unknowns, such as a capacitor's current, has the rest of its terms in an extra row.
struct LaneSystem {
    /// The factors must outlive it.
    LaneSystem(const Problem& problem, const Factorization& factors, double givenGamma);

    /// The right sides in the block's first rows become the solutions.
    void solve(LaneBlock& block, RightSides& scratch) const;

    double gamma;
    Index rows = 0;  ///< That are solved for. The extra rows follow them.

    // To a right side: from a state, from a solution, and with a column for each source, from the sources.
    SparseMatrix ofState;
    SparseMatrix ofSolution;
    SparseMatrix ofSources;

    // From a solution.
    SparseMatrix states;
    SparseMatrix probes;  ///< With the extra rows, and in the following order.

    /// The written probes as they are, and then the watched ones by their rows, so that a block is read straight
    /// through.
    Eigen::VectorXi probeOrder;

    // For each extra row, the charge whose slope it holds, from a state and from a solution; and its share of each
    // source.
    SparseMatrix chargesOfState;
    SparseMatrix chargesOfSolution;
    SparseMatrix extrasOfSources;

private:
    std::shared_ptr<const linalg::Solver> solver_;
};

}  // namespace mexp

#pragma once

#include <functional>
#include <vector>

#include "linalg/factorization.hpp"
#include "system/problem.hpp"

namespace mexp {

/// One entry per unknown, by number: entry 0 is ground's and means nothing.
using WideVector = std::vector<long double>;

/// residual -= weight G x, or its transpose, element by element.
/// An assembled matrix has lost what a gigaohm adds to a milliohm on the same node; the elements have not.
void subtractConductances(const Circuit& circuit, double weight, Side side, const WideVector& solution,
                          WideVector& residual);

struct Refinement {
    int passes = 0;        ///< The last is the one that changed nothing of note.
    bool settled = false;  ///< If not, the passes ran out.
    double change = 0;     ///< The last pass's largest of a voltage, as a share of the largest voltage,
    Index worstRow = 0;    ///< and where that is.
};

/// Iterative refinement of one solution: x += correction() until isSettled(its share, the correction).
/// No voltage counts as smaller than `leastVolts`.
[[nodiscard]] Refinement refine(const Problem& problem, RightSides& solution, double leastVolts,
                                const std::function<RightSides()>& correction,
                                const std::function<bool(double, const RightSides&)>& isSettled);

/// Factors a matrix as the problem's options say, and listens to the host meanwhile. Throws Interrupted, or what
/// Factorization does.
[[nodiscard]] Factorization factorize(SparseMatrix matrix, const Problem& problem);

}  // namespace mexp

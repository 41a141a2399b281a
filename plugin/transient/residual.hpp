#pragma once

#include <vector>

#include "circuit/matrix.hpp"
#include "linalg/factorization.hpp"
#include "mexp/circuit.hpp"

namespace mexp {

/// One entry per unknown, by number: entry 0 is ground's and means nothing.
using WideVector = std::vector<long double>;

/// residual -= weight G x, or its transpose, element by element.
/// An assembled matrix has lost what a gigaohm adds to a milliohm on the same node; the elements have not.
void subtractConductances(const Circuit& circuit, double weight, Side side, const WideVector& solution,
                          WideVector& residual);

}  // namespace mexp

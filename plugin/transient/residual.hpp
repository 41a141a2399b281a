#pragma once

#include <vector>

#include "circuit/matrix.hpp"
#include "linalg/factorization.hpp"
#include "mexp/circuit.hpp"

namespace mexp {

/// One entry per unknown, by number: entry 0 is ground's and means nothing.
using WideVector = std::vector<long double>;

/// residual -= (storageWeight C + conductanceWeight G) x, or its transpose, element by element.
/// An assembled matrix has lost what a gigaohm adds to a milliohm on the same node; the elements have not.
void subtractStamps(const Circuit& circuit, double storageWeight, double conductanceWeight, Side side,
                    const WideVector& solution, WideVector& residual);

}  // namespace mexp

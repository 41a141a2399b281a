#pragma once

#include "support/matrix.hpp"

namespace mexp {

/// A symmetric matrix as columns diag(sign) columns^T.
struct SignedFactor {
    SparseMatrix columns;
    Vector sign;
};

/// Factors the inductance matrix of one group of coupled inductors. A sign is -1 only if it is indefinite beyond
/// rounding. Directions that store no energy (k = 1) get no column, except in large sparse groups.
[[nodiscard]] SignedFactor factorInductance(const SparseMatrix& inductance);

}  // namespace mexp

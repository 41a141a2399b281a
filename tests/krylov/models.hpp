#pragma once

#include "krylov/arnoldi.hpp"
#include "reference/builder.hpp"

namespace mexp::testing {

inline Matrix randomMatrix(Dice& dice, Index rows, Index columns) {
    Matrix matrix(rows, columns);
    for (double& entry : matrix.reshaped()) {
        entry = dice.uniform(-1, 1);
    }
    return matrix;
}

inline ArnoldiBasis basisOf(const Matrix& matrix, const Vector& start, Index dimension) {
    ArnoldiBasis basis(start);
    while (!basis.exhausted() && basis.dimension() < dimension) {
        basis.extend(matrix.lazyProduct(basis.next()));
    }
    return basis;
}

}  // namespace mexp::testing

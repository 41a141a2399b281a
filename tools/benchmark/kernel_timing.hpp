#pragma once

#include "figures.hpp"
#include "support/matrix.hpp"

namespace mexp::bench {

/// On one thread: our factorization and solves beside KLU's, our dense kernels beside Eigen's, and the memory's
/// bandwidth. Times are in seconds.
Figures timeKernels(const SparseMatrix& matrix);

}  // namespace mexp::bench

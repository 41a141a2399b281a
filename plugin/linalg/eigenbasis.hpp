#pragma once

#include <optional>

#include "linalg/lapack.hpp"
#include "support/matrix.hpp"

namespace mexp {

/// A real matrix as modes, one for each real eigenvalue and each conjugate pair. With the modes' complex amplitudes q
/// laid out as (Re, Im, Re, Im, ...), a vector is shapes q, and the matrix multiplies each amplitude by its eigenvalue.
///
/// It is for the large models of blocks, where LAPACK is 3.5 times as fast as BlockSchur at order 660. Up to order 50
/// the two are as fast, loading LAPACK takes 8 ms, and only BlockSchur keeps its digits where eigenvalues repeat.
struct Eigenbasis {
    ComplexVector eigenvalues;
    Matrix shapes;
    Matrix amplitudes;  ///< Of the columns that were asked for.
};

/// Where eigenvectors are nearly parallel, the matrix is changed by up to 1e-9 of its norm, which parts them.
/// Empty if that does not help, or the matrix is not finite. Without `routines` it takes Eigen's, which are slower.
[[nodiscard]] std::optional<Eigenbasis> eigenbasisOf(const Matrix& matrix, const Matrix& columns,
                                                     const Lapack* routines = lapack());

}  // namespace mexp

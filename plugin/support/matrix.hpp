#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <complex>

namespace mexp {

using Index = Eigen::Index;
using Complex = std::complex<double>;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using ComplexVector = Eigen::VectorXcd;
using ComplexMatrix = Eigen::MatrixXcd;
using SparseMatrix = Eigen::SparseMatrix<double>;  ///< By columns, with int indices.

/// Which of a matrix and its transpose a solve is for.
enum class Side { plain, transposed };

}  // namespace mexp

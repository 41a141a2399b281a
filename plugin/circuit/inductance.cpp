#include "circuit/inductance.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "mexp/error.hpp"

// Below `factorInductance`, every matrix has a unit diagonal, so that tolerances hold for any mix of sizes.

namespace mexp {
namespace {

/// An eigenvalue below this share of the largest, times the root of the order, is the rounding of k = 1.
constexpr double nullEigenvalue = 8 * std::numeric_limits<double>::epsilon();

/// With a pivot below this the matrix may be singular, which only its eigenvalues can tell.
constexpr double doubtfulPivot = 1e-10;

/// Lifts a semidefinite matrix clear of the rounding of a sparse factorization, and is far below any tolerance.
constexpr double semidefiniteShift = 1e-13;

/// An indefinite matrix is factored without pivoting only if that loses no more than three digits.
constexpr double largestGrowth = 1e3;

/// Up to this order an eigendecomposition takes a fraction of a second.
constexpr Index affordableOrder = 400;

/// Below this order, or above this share of entries, a sparse factor saves nothing.
constexpr Index smallOrder = 32;
constexpr double denseShare = 0.2;

std::optional<SignedFactor> denseCholesky(const SparseMatrix& matrix) {
    const Eigen::LLT<Matrix> cholesky{Matrix(matrix)};
    if (cholesky.info() != Eigen::Success || cholesky.matrixLLT().diagonal().cwiseAbs2().minCoeff() < doubtfulPivot) {
        return std::nullopt;
    }
    return SignedFactor{Matrix(cholesky.matrixL()).sparseView(), Vector::Ones(matrix.rows())};
}

SignedFactor byEigenvalues(const SparseMatrix& matrix) {
    const Eigen::SelfAdjointEigenSolver<Matrix> solver{Matrix(matrix)};
    const Vector& values = solver.eigenvalues();
    const double null = nullEigenvalue * std::sqrt(static_cast<double>(values.size())) * values.cwiseAbs().maxCoeff();
    Matrix columns(matrix.rows(), (values.array().abs() > null).count());
    Vector sign(columns.cols());
    Index kept = 0;
    for (Index k = 0; k < values.size(); ++k) {
        if (std::abs(values[k]) > null) {
            columns.col(kept) = std::sqrt(std::abs(values[k])) * solver.eigenvectors().col(k);
            sign[kept++] = std::copysign(1.0, values[k]);
        }
    }
    return {columns.sparseView(), sign};
}

/// Of matrix + shift I. Empty if a pivot is smaller than `leastPivot` in size, or the factor grows too much.
std::optional<SignedFactor> sparseFactor(const SparseMatrix& matrix, double shift, double leastPivot) {
    Eigen::SimplicialLDLT<SparseMatrix> solver;
    solver.setShift(shift);
    solver.compute(matrix);
    if (solver.info() != Eigen::Success) {
        return std::nullopt;
    }
    const Vector pivots = solver.vectorD();
    const Vector roots = pivots.cwiseAbs().cwiseSqrt();
    SparseMatrix lower;
    lower = solver.matrixL();
    lower = lower * roots.asDiagonal();
    const Vector growth = lower.cwiseAbs2() * Vector::Ones(lower.cols());
    if (!(pivots.array().abs() >= leastPivot).all() || !(growth.array() <= largestGrowth * (1 + shift)).all()) {
        return std::nullopt;
    }
    return SignedFactor{solver.permutationPinv() * lower, pivots.cwiseSign()};
}

/// A = (A + σI) - σI, with σ so large that the first term is definite. It doubles the states, but is stable and
/// sparse for any matrix.
SignedFactor asDifference(const SparseMatrix& matrix) {
    const Index order = matrix.rows();
    const double shift = 1 + (matrix.cwiseAbs() * Vector::Ones(order)).maxCoeff();
    SignedFactor factor{SparseMatrix(order, 2 * order), Vector::Ones(2 * order)};
    SparseMatrix identity(order, order);
    identity.setIdentity();
    if (const auto definite = sparseFactor(matrix, shift, 0)) {
        factor.columns.leftCols(order) = definite->columns;
    } else {
        throw Error("the coupled inductors' values lie beyond the range of numbers");
    }
    factor.columns.rightCols(order) = std::sqrt(shift) * identity;
    factor.sign.tail(order).setConstant(-1);
    return factor;
}

SignedFactor factorScaled(const SparseMatrix& matrix) {
    const Index order = matrix.rows();
    if (order <= smallOrder ||
        static_cast<double>(matrix.nonZeros()) > denseShare * static_cast<double>(order * order)) {
        auto factor = denseCholesky(matrix);
        return factor ? std::move(*factor) : byEigenvalues(matrix);
    }
    if (auto factor = sparseFactor(matrix, 0, doubtfulPivot)) {
        return std::move(*factor);
    }
    if (order <= affordableOrder) {
        return byEigenvalues(matrix);
    }
    auto factor = sparseFactor(matrix, semidefiniteShift, 0);
    return factor ? std::move(*factor) : asDifference(matrix);
}

}  // namespace

SignedFactor factorInductance(const SparseMatrix& inductance) {
    Vector scale(inductance.rows());
    for (Index k = 0; k < scale.size(); ++k) {
        // An inductor of 0 takes its scale from its couplings.
        const double own = std::abs(inductance.coeff(k, k));
        scale[k] = std::sqrt(own > 0 ? own : inductance.col(k).cwiseAbs().sum());
    }
    const Vector inverse = scale.cwiseInverse();
    SignedFactor factor = factorScaled(inverse.asDiagonal() * inductance * inverse.asDiagonal());
    factor.columns = scale.asDiagonal() * factor.columns;
    return factor;
}

}  // namespace mexp

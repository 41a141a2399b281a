#include "linalg/eigenbasis.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <mutex>
#include <random>
#include <vector>

namespace mexp {

namespace {

/// Modes may be this many times the vector that they sum to, which leaves it seven digits.
constexpr double largestCancellation = 1e9;

/// matrix = vectors Λ vectors^-1, in real numbers, and coordinates = vectors^-1 columns.
struct RealEigensystem {
    Vector real;
    Vector imaginary;
    Matrix vectors;  ///< Of norm 1. A pair's two columns are the real and imaginary parts of its first eigenvector.
    Matrix coordinates;
};

std::optional<RealEigensystem> solveByLapack(const Lapack& routines, Matrix matrix, const Matrix& columns) {
    static std::mutex oneAtATime;
    const std::scoped_lock lock(oneAtATime);
    const auto size = static_cast<int>(matrix.rows());
    RealEigensystem found{Vector(size), Vector(size), Matrix(size, size), columns};
    int info = 0;
    const auto decompose = [&](double* work, int workSize) {
        routines.dgeev("N", "V", &size, matrix.data(), &size, found.real.data(), found.imaginary.data(),
                       found.vectors.data(), &size, found.vectors.data(), &size, work, &workSize, &info, 1, 1);
    };
    double workSize = 0;
    decompose(&workSize, -1);
    Vector work(static_cast<Index>(workSize));
    decompose(work.data(), static_cast<int>(workSize));
    if (info != 0) {
        return std::nullopt;
    }
    matrix = found.vectors;
    const auto count = static_cast<int>(columns.cols());
    std::vector<int> pivots(size);
    routines.dgesv(&size, &count, matrix.data(), &size, pivots.data(), found.coordinates.data(), &size, &info);
    return info == 0 ? std::optional(std::move(found)) : std::nullopt;
}

std::optional<RealEigensystem> solveByEigen(const Matrix& matrix, const Matrix& columns) {
    const Eigen::EigenSolver<Matrix> solver(matrix);
    if (solver.info() != Eigen::Success) {
        return std::nullopt;
    }
    RealEigensystem found{solver.eigenvalues().real(), solver.eigenvalues().imag(), solver.pseudoEigenvectors(), {}};
    for (Index k = 0, width = 1; k < matrix.rows(); k += width) {
        width = found.imaginary(k) != 0 ? 2 : 1;
        found.vectors.middleCols(k, width).normalize();
    }
    found.coordinates = found.vectors.partialPivLu().solve(columns);
    return found;
}

std::optional<Eigenbasis> tryEigenbasis(const Matrix& matrix, const Matrix& columns, const Lapack* routines) {
    const auto found = routines != nullptr ? solveByLapack(*routines, matrix, columns) : solveByEigen(matrix, columns);
    if (!found ||
        !(found->coordinates.colwise().norm().array() <= largestCancellation * columns.colwise().norm().array())
             .all()) {
        return std::nullopt;
    }
    const auto& [real, imaginary, vectors, coordinates] = *found;
    const Index size = matrix.rows();
    std::vector<Index> firsts;
    for (Index k = 0; k < size; k += imaginary(k) != 0 ? 2 : 1) {
        firsts.push_back(k);
    }
    const Index modes = std::ssize(firsts);
    Eigenbasis basis{real(firsts) + Complex(0, 1) * imaginary(firsts), Matrix::Zero(matrix.rows(), 2 * modes),
                     Matrix::Zero(2 * modes, columns.cols())};
    for (Index mode = 0; mode < modes; ++mode) {
        basis.shapes.col(2 * mode) = vectors.col(firsts[mode]);
        basis.amplitudes.row(2 * mode) = coordinates.row(firsts[mode]);
        if (basis.eigenvalues(mode).imag() != 0) {
            basis.shapes.col(2 * mode + 1) = -vectors.col(firsts[mode] + 1);
            basis.amplitudes.row(2 * mode + 1) = -coordinates.row(firsts[mode] + 1);
        }
    }
    return basis;
}

}  // namespace

std::optional<Eigenbasis> eigenbasisOf(const Matrix& matrix, const Matrix& columns, const Lapack* routines) {
    if (!matrix.allFinite()) {
        return std::nullopt;
    }
    if (matrix.size() == 0) {
        return Eigenbasis{{}, {}, Matrix(0, columns.cols())};
    }
    std::optional<Eigenbasis> basis = tryEigenbasis(matrix, columns, routines);
    // A random change of size δ bounds the eigenvectors' condition by about 1 / δ (Davies, 2007).
    std::minstd_rand dice;  // NOLINT(cert-msc32-c, cert-msc51-cpp): every run must give the same result
    const auto random = [&] { return static_cast<double>(dice()) / std::minstd_rand::max() - 0.5; };
    for (const double share : {1e-12, 1e-9}) {
        if (!basis) {
            const Matrix change = Matrix::NullaryExpr(matrix.rows(), matrix.cols(), random);
            basis = tryEigenbasis(matrix + share * matrix.norm() / change.norm() * change, columns, routines);
        }
    }
    return basis;
}

}  // namespace mexp

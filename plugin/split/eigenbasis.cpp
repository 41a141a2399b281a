#include "split/eigenbasis.hpp"

#include <random>
#include <vector>

#include "split/lapack.hpp"

namespace mexp {

namespace {

/// Modes may be this many times the vector that they sum to, which leaves it seven digits.
constexpr double largestCancellation = 1e9;

std::optional<Eigenbasis> tryEigenbasis(Matrix matrix, const Matrix& columns) {
    const auto size = static_cast<int>(matrix.rows());
    Vector real(size);
    Vector imaginary(size);
    // Of norm 1. A pair's two columns are the real and imaginary parts of its first eigenvector.
    Matrix vectors(size, size);
    int info = 0;
    const auto decompose = [&](double* work, int workSize) {
        lapack().dgeev("N", "V", &size, matrix.data(), &size, real.data(), imaginary.data(), vectors.data(), &size,
                       vectors.data(), &size, work, &workSize, &info, 1, 1);
    };
    double workSize = 0;
    decompose(&workSize, -1);
    Vector work(static_cast<Index>(workSize));
    decompose(work.data(), static_cast<int>(workSize));
    if (info != 0) {
        return std::nullopt;
    }
    matrix = vectors;
    Matrix coordinates = columns;
    const auto count = static_cast<int>(columns.cols());
    std::vector<int> pivots(size);
    lapack().dgesv(&size, &count, matrix.data(), &size, pivots.data(), coordinates.data(), &size, &info);
    if (info != 0 ||
        !(coordinates.colwise().norm().array() <= largestCancellation * columns.colwise().norm().array()).all()) {
        return std::nullopt;
    }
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

std::optional<Eigenbasis> eigenbasisOf(const Matrix& matrix, const Matrix& columns) {
    if (!matrix.allFinite()) {
        return std::nullopt;
    }
    if (matrix.size() == 0) {
        return Eigenbasis{{}, {}, Matrix(0, columns.cols())};
    }
    std::optional<Eigenbasis> basis = tryEigenbasis(matrix, columns);
    // A random change of size δ bounds the eigenvectors' condition by about 1 / δ (Davies, 2007).
    std::minstd_rand dice;  // NOLINT(cert-msc32-c, cert-msc51-cpp): every run must give the same result
    const auto random = [&] { return static_cast<double>(dice()) / std::minstd_rand::max() - 0.5; };
    for (const double share : {1e-12, 1e-9}) {
        if (!basis) {
            const Matrix change = Matrix::NullaryExpr(matrix.rows(), matrix.cols(), random);
            basis = tryEigenbasis(matrix + share * matrix.norm() / change.norm() * change, columns);
        }
    }
    return basis;
}

}  // namespace mexp

#include "linalg/block_schur.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <limits>

namespace mexp {

namespace {

/// Modes of this size may cancel each other, which costs four of the sixteen digits.
constexpr double largestCoupling = 1e4;

}  // namespace

std::optional<BlockSchur> BlockSchur::of(const Matrix& hessenberg) {
    if (!hessenberg.allFinite()) {
        return std::nullopt;
    }
    const Index size = hessenberg.rows();
    const double scale = std::max(hessenberg.cwiseAbs().maxCoeff(), std::numeric_limits<double>::min());
    const Matrix scaled = hessenberg / scale;
    const Matrix identity = Matrix::Identity(size, size);
    Eigen::RealSchur<Matrix> schur(size);
    schur.computeFromHessenberg(scaled, identity, true);
    if (schur.info() != Eigen::Success) {
        return std::nullopt;
    }
    return BlockSchur(schur.matrixT() * scale, schur.matrixU());
}

BlockSchur::BlockSchur(const Matrix& quasiTriangle, const Matrix& vectors)
    : triangle_(quasiTriangle.cast<Complex>()),
      vectors_(vectors.cast<Complex>()),
      weights_(vectors.row(0).transpose().cast<Complex>()) {
    for (Index k = 0; k + 1 < triangle_.rows(); ++k) {
        const double below = quasiTriangle(k + 1, k);
        if (below == 0) {
            continue;
        }
        const double half = (quasiTriangle(k, k) - quasiTriangle(k + 1, k + 1)) / 2;
        const double mean = quasiTriangle(k + 1, k + 1) + half;
        const Complex root = std::sqrt(Complex(half * half + below * quasiTriangle(k, k + 1)));
        rotate(k, half + root, below);
        triangle_(k, k) = mean + root;
        triangle_(k + 1, k + 1) = mean - root;
        ++k;
    }
}

/// The similarity that makes (top, bottom), an eigenvector of the 2 x 2 block at `first`, its first basis vector.
void BlockSchur::rotate(Index first, Complex top, Complex bottom) {
    const double length = std::sqrt(std::norm(top) + std::norm(bottom));
    if (length == 0) {
        return;
    }
    top /= length;
    bottom /= length;
    const auto mixRows = [&](Complex& upper, Complex& lower) {
        const Complex mixed = std::conj(top) * upper + std::conj(bottom) * lower;
        lower = top * lower - bottom * upper;
        upper = mixed;
    };
    const auto mixColumns = [&](Complex& left, Complex& right) {
        const Complex mixed = left * top + right * bottom;
        right = right * std::conj(top) - left * std::conj(bottom);
        left = mixed;
    };
    for (Index column = first; column < triangle_.cols(); ++column) {
        mixRows(triangle_(first, column), triangle_(first + 1, column));
    }
    mixRows(weights_(first), weights_(first + 1));
    for (Index row = done_; row <= first + 1; ++row) {
        mixColumns(triangle_(row, first), triangle_(row, first + 1));
    }
    for (Index row = 0; row < vectors_.rows(); ++row) {
        mixColumns(vectors_(row, first), vectors_(row, first + 1));
    }
    triangle_(first + 1, first) = 0;
}

void BlockSchur::bringForward(Index from, Index to) {
    for (Index k = done_ + from - 1; k >= done_ + to; --k) {
        const Complex upper = triangle_(k, k);
        const Complex lower = triangle_(k + 1, k + 1);
        rotate(k, triangle_(k, k + 1), lower - upper);
        triangle_(k, k) = lower;
        triangle_(k + 1, k + 1) = upper;
    }
}

/// Solves T11 Z - Z T22 = -T12 for the coupling Z, column by column. Gives up when an entry passes the bound.
bool BlockSchur::decouple(Index size, double bound) {
    const Index restFrom = done_ + size;
    const Index rest = triangle_.rows() - restFrom;
    coupling_.resize(rest, size);  // Z transposed, so that the long sums run along columns
    for (Index column = 0; column < rest; ++column) {
        const auto above = triangle_.col(restFrom + column).segment(restFrom, column);
        for (Index row = size - 1; row >= 0; --row) {
            Complex sum = coupling_.col(row).head(column).cwiseProduct(above).sum();
            sum -= triangle_(done_ + row, restFrom + column);
            for (Index k = row + 1; k < size; ++k) {
                sum -= triangle_(done_ + row, done_ + k) * coupling_(column, k);
            }
            const Complex gap = triangle_(done_ + row, done_ + row) - triangle_(restFrom + column, restFrom + column);
            coupling_(column, row) = sum == 0.0 ? sum : sum / gap;
            if (!(std::norm(coupling_(column, row)) <= bound * bound) && std::isfinite(bound)) {
                return false;
            }
        }
    }
    return true;
}

BlockSchur::Part BlockSchur::take(Index size) {
    const Index restFrom = done_ + size;
    const Index rest = triangle_.rows() - restFrom;
    Part block{leading(size), vectors_.middleCols(done_, size), weights_.segment(done_, size)};
    for (Index k = 0; k < size; ++k) {
        block.weights(k) -= coupling_.col(k).cwiseProduct(weights_.tail(rest)).sum();
        for (Index column = 0; column < rest; ++column) {
            vectors_.col(restFrom + column) += coupling_(column, k) * block.shapes.col(k);
        }
    }
    done_ = restFrom;
    return block;
}

BlockSchur::Part BlockSchur::splitOff(Index size) {
    decouple(size, std::numeric_limits<double>::infinity());
    return take(size);
}

BlockSchur::Part BlockSchur::splitOffNext() {
    Index size = 1;
    while (!decouple(size, largestCoupling)) {
        // A large block grows by a share of its size, which keeps the failed tries cheap.
        const Index wanted = std::min(remaining().size(), size + 1 + size / 4);
        for (; size < wanted; ++size) {
            Index nearest = size;
            double least = std::numeric_limits<double>::infinity();
            for (Index k = size; k < remaining().size(); ++k) {
                const double distance = (remaining().head(size).array() - remaining()(k)).abs2().minCoeff();
                if (distance < least) {
                    least = distance;
                    nearest = k;
                }
            }
            bringForward(nearest, size);
        }
    }
    return take(size);
}

}  // namespace mexp

#include "linalg/factorization.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <memory>

#include "linalg/selection.hpp"

namespace mexp {
namespace {

constexpr std::size_t cacheLine = 64;

/// Room for `count` values that starts on a cache line, so that no row of eight straddles two.
double* alignedRoom(RightSides& scratch, std::size_t count) {
    const auto needed = static_cast<Index>(count + cacheLine / sizeof(double));
    if (scratch.size() < needed) {
        scratch.resize(needed, 1);
    }
    void* start = scratch.data();
    std::size_t room = needed * sizeof(double);
    return static_cast<double*>(std::align(cacheLine, count * sizeof(double), start, room));
}

/// Copies Count columns, and may fill each row up to a power of two with zeros.
template <unsigned Count>
void copyRowsOf(const double* from, Index fromStride, double* to, Index toStride, Index rows, bool pad) {
    for (Index i = 0; i < rows; ++i, from += fromStride, to += toStride) {
        std::memcpy(to, from, Count * sizeof(double));
        if (pad) {
            std::fill(to + Count, to + std::bit_ceil(Count), 0.0);
        }
    }
}

constexpr std::array copyRows{copyRowsOf<1>, copyRowsOf<2>, copyRowsOf<3>, copyRowsOf<4>,
                              copyRowsOf<5>, copyRowsOf<6>, copyRowsOf<7>, copyRowsOf<8>};
static_assert(copyRows.size() == Factorization::widestBlock);

linalg::Selection select(const SparseMatrix& matrix, int threads, bool onlyKlu) {
    const int size = static_cast<int>(matrix.cols());
    if (size == 0) {
        return {};
    }
    const double* end = matrix.valuePtr() + matrix.nonZeros();
    if (matrix.isCompressed() && std::find(matrix.valuePtr(), end, 0.0) == end) {
        return linalg::selectSolver({size, matrix.outerIndexPtr(), matrix.innerIndexPtr(), matrix.valuePtr()}, threads,
                                    onlyKlu);
    }
    // Stored zeros mislead the ordering, and hide shorts.
    SparseMatrix pruned = matrix;
    pruned.prune([](Index, Index, double entry) { return entry != 0; });
    return select(pruned, threads, onlyKlu);
}

}  // namespace

struct Factorization::Factors : linalg::Selection {};

Factorization::Factorization(const SparseMatrix& matrix, int threads, bool onlyKlu)
    : factors_(std::make_unique<Factors>(Factors{select(matrix, threads, onlyKlu)})) {}

Factorization::Factorization(Factorization&& other) noexcept = default;
Factorization& Factorization::operator=(Factorization&& other) noexcept = default;
Factorization::~Factorization() = default;

void Factorization::solve(RightSides& block, RightSides& scratch, Side side) const {
    if (block.size() == 0) {
        return;
    }
    const linalg::FlushSubnormals flush;
    const linalg::Solver& solver = *factors_->solver;
    const bool transposed = side == Side::transposed;
    const Index rows = block.rows();
    const Index columns = block.cols();
    for (Index first = 0; first < columns; first += widestBlock) {
        const Index count = std::min(widestBlock, columns - first);
        const int width = static_cast<int>(std::bit_ceil(static_cast<unsigned>(count)));
        if (width == columns) {
            solver.solve(block.data(), width, transposed, alignedRoom(scratch, solver.workRows() * width));
            return;
        }
        // Padding with zeros is cheaper than a second pass through the factors.
        double* padded = alignedRoom(scratch, (rows + solver.workRows()) * width);
        double* part = block.data() + first;
        copyRows[count - 1](part, columns, padded, width, rows, true);
        solver.solve(padded, width, transposed, padded + rows * width);
        copyRows[count - 1](padded, width, part, columns, rows, false);
    }
}

Factorization::Compact Factorization::compacted(const std::vector<bool>& isDriven) const {
    const Index size = std::ssize(isDriven);
    linalg::Compaction own = factors_->solver->compacted(isDriven);
    if (!own.solver) {
        SparseMatrix identity(size, size);
        identity.setIdentity();
        return {factors_->solver, identity, identity};
    }
    Eigen::VectorXi rowOf(size);
    std::vector<Eigen::Triplet<double>> entries;
    for (int row = 0; row < std::ssize(own.unknowns); ++row) {
        rowOf(own.unknowns[row]) = row;
        entries.emplace_back(row, own.unknowns[row], 1);
    }
    Compact compact{own.solver, SparseMatrix(std::ssize(own.unknowns), size),
                    SparseMatrix(std::ssize(own.unknowns), size)};
    compact.right.setFromTriplets(entries.begin(), entries.end());
    for (const int unknown : own.negated) {
        compact.right.col(unknown) *= -1;
    }
    for (const auto& [unknown, first, second, firstWeight, secondWeight] : own.leftOut) {
        entries.emplace_back(rowOf(first), unknown, firstWeight);
        entries.emplace_back(rowOf(second), unknown, secondWeight);
    }
    compact.solution.setFromTriplets(entries.begin(), entries.end());
    return compact;
}

void Factorization::solve(const linalg::Solver& solver, LaneBlock& block, RightSides& scratch) {
    const linalg::FlushSubnormals flush;
    solver.solve(block.data(), laneCount, false, alignedRoom(scratch, solver.workRows() * laneCount));
}

std::uint64_t Factorization::entries() const {
    return factors_->solver ? factors_->solver->entries() : 0;
}

Factorization::Report Factorization::report() const {
    const Factors& f = *factors_;
    return {f.symmetric, f.refinementSteps, f.backwardError, f.sensitivity, f.solver ? f.solver->bytes() : 0};
}

}  // namespace mexp

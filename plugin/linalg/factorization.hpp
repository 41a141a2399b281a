#pragma once

#include <cstdint>
#include <exception>
#include <memory>

#include "circuit/matrix.hpp"

namespace mexp {

/// Right-hand sides side by side: row i holds entry i of each, so that one pass through the factors serves all.
using Block = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// The matrix is singular. `column` tells which unknown to name.
struct SingularMatrix : std::exception {
    explicit SingularMatrix(Index singularColumn) : column(singularColumn) {}
    Index column;
};

enum class Side { plain, transposed };

/// The factors of a sparse MNA matrix. Throws SingularMatrix or std::bad_alloc.
class Factorization {
public:
    /// More right-hand sides than this in one block gain nothing.
    static constexpr Index widestBlock = 8;

    explicit Factorization(const SparseMatrix& matrix, int threads = 1);
    Factorization(Factorization&& other) noexcept;
    Factorization& operator=(Factorization&& other) noexcept;
    Factorization(const Factorization&) = delete;
    Factorization& operator=(const Factorization&) = delete;
    ~Factorization();

    /// Overwrites each column of `block`, of any width, with its solution. `scratch` is resized as needed.
    /// Threads may solve at once, each with its own scratch.
    void solve(Block& block, Block& scratch, Side side = Side::plain) const;

    /// Entries that one solve passes through.
    [[nodiscard]] std::uint64_t entries() const;

private:
    struct Factors;
    std::unique_ptr<Factors> factors_;
};

}  // namespace mexp

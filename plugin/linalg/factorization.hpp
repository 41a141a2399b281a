#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "linalg/lanes.hpp"
#include "linalg/singular_matrix.hpp"
#include "linalg/solver.hpp"
#include "support/matrix.hpp"

namespace mexp {

/// Right-hand sides side by side: row i holds entry i of each, so that one pass through the factors serves all.
using RightSides = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// The factors of a sparse MNA matrix, checked by trial solves to be backward stable in every equation.
/// Throws SingularMatrix or std::bad_alloc.
class Factorization {
public:
    /// More right-hand sides than this in one block gain nothing.
    static constexpr Index widestBlock = 8;

    explicit Factorization(const SparseMatrix& matrix, int threads = 1, bool onlyKlu = false);
    Factorization(Factorization&& other) noexcept;
    Factorization& operator=(Factorization&& other) noexcept;
    Factorization(const Factorization&) = delete;
    Factorization& operator=(const Factorization&) = delete;
    ~Factorization();

    /// Overwrites each column of `block`, of any width, with its solution. `scratch` is resized as needed.
    /// Threads may solve at once, each with its own scratch.
    void solve(RightSides& block, RightSides& scratch, Side side = Side::plain) const;

    /// The factors in fewer rows:  A⁻¹ b = solutionᵀ solver(right b).
    struct Compact {
        std::shared_ptr<const linalg::Solver> solver;
        SparseMatrix right;
        SparseMatrix solution;
    };

    /// For right sides that are zero but in the marked rows. This must outlive the result.
    [[nodiscard]] Compact compacted(const std::vector<bool>& isDriven) const;

    static void solve(const linalg::Solver& solver, LaneBlock& block, RightSides& scratch);

    /// Entries that one solve passes through.
    [[nodiscard]] std::uint64_t entries() const;

    struct Report {
        bool symmetric = false;    ///< L D L^T of the reduced network, not KLU's L U.
        int refinementSteps = 0;   ///< That follow each solve.
        double backwardError = 0;  ///< Componentwise, in the trial solves.
        double sensitivity = 0;    ///< About how many times a solution magnifies a relative change of the entries.
        std::uint64_t bytes = 0;   ///< Of factors, that one solve reads.
    };

    [[nodiscard]] Report report() const;

private:
    struct Factors;
    std::unique_ptr<Factors> factors_;
};

}  // namespace mexp

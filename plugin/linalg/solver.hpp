#pragma once

#include <bit>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "linalg/simd/kernels.hpp"

namespace mexp::linalg {

class Solver;

/// The same factors, for right sides and solutions with fewer rows, in another order.
struct Compaction {
    /// An unknown that is left out is the sum of two that are not.
    struct LeftOut {
        int unknown;
        int first, second;
        double firstWeight, secondWeight;
    };

    std::shared_ptr<const Solver> solver;  ///< Null if there is no gain in it. It solves only the plain side.
    std::vector<int> unknowns;             ///< That each row holds.
    std::vector<int> negated;              ///< The unknowns whose right sides must be negated.
    std::vector<LeftOut> leftOut;
};

/// One way of factoring a matrix.
class Solver {
public:
    virtual ~Solver() = default;

    /// Solves in place for 1, 2, 4 or 8 interleaved right-hand sides. `work` holds workRows() such rows.
    virtual void solve(double* x, int width, bool transposed, double* work) const = 0;

    /// For right sides that are zero but in the marked rows. This solver must outlive the result.
    [[nodiscard]] virtual Compaction compacted(const std::vector<bool>& /*isDriven*/) const { return {}; }

    [[nodiscard]] virtual std::size_t workRows() const = 0;
    [[nodiscard]] virtual std::uint64_t entries() const = 0;
    /// How many bytes of factors one solve reads.
    [[nodiscard]] virtual std::uint64_t bytes() const = 0;
};

inline const SolveKernels& kernelsFor(int width) {
    return kernels().byWidth[std::countr_zero(static_cast<unsigned>(width))];
}

// Matrices are by columns, with rising indices and no stored zero.

/// L U by KLU. A diagonal pivot is kept if it is at least `pivotTolerance` of the largest in its column, once the
/// rows are divided by `rowSizes`. Throws SingularMatrix on a zero pivot.
std::unique_ptr<Solver> factorWithKlu(const SparseView& matrix, double pivotTolerance,
                                      std::span<const double> rowSizes);

/// L D L^T without pivoting, of what is left once shorts and series elements are gone. Null if no choice of the rows'
/// signs makes the matrix symmetric, or if a pivot is zero.
std::unique_ptr<Solver> factorSymmetric(const SparseView& matrix, int threads);

/// Follows each solve with `steps` steps of iterative refinement. Keeps a copy of the matrix.
std::unique_ptr<Solver> withRefinement(std::shared_ptr<const Solver> solver, const SparseView& matrix, int steps);

}  // namespace mexp::linalg

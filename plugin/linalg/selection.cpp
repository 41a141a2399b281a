#include "linalg/selection.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "linalg/singular_matrix.hpp"
#include "linalg/trial_solves.hpp"

namespace mexp::linalg {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// Below this size KLU is as quick as anything, and it pivots. Every solve is then refined: that costs next to
/// nothing, and with so few rows the trial solves too often miss a weakness that another right side would find.
constexpr int smallSize = 100;

/// KLU's default keeps fill low, but allows a growth of 1000 at each pivot. Partial pivoting allows 2.
constexpr double sparsePivoting = 1e-3;
constexpr double partialPivoting = 1;

/// Factors that two steps of refinement do not mend are not worth more.
constexpr int mostRefinementSteps = 2;

/// Beyond this sensitivity, rounding the entries alone changes the solution by a percent or more.
constexpr double singularSensitivity = 0.02 / epsilon;

/// If no way of factoring gets below this backward error, its solutions must not be used.
constexpr double usableError = 1e-10;

/// The backward error that counts as rounding. It is the worst of all rows, whose sums grow longer with the size.
double stableError(int size) {
    return 8 * epsilon * std::sqrt(size);
}

class Contest {
public:
    explicit Contest(const SparseView& matrix) : matrix_(matrix), rowSizes_(largestInRows(matrix, false)) {}

    /// True once there is no need to look further.
    bool enter(const std::shared_ptr<const Solver>& factors, bool symmetric) {
        for (int steps = matrix_.size < smallSize ? 1 : 0; factors && steps <= mostRefinementSteps; ++steps) {
            const std::shared_ptr<const Solver> solver = steps == 0 ? factors : withRefinement(factors, matrix_, steps);
            TrialSolves found = trySolves(matrix_, *solver, false);
            if (!symmetric) {
                found.backwardError = std::max(found.backwardError, trySolves(matrix_, *solver, true).backwardError);
            }
            if (!best_.solver || found.backwardError < best_.backwardError) {
                best_ = {solver, symmetric, steps, found.backwardError, found.sensitivity};
                weakestColumn_ = found.weakestColumn;
                if (std::isfinite(found.backwardError)) {
                    solutionRowSizes_ = std::move(found.rowSizes);
                }
            }
            if (best_.backwardError <= stableError(matrix_.size)) {
                return true;
            }
        }
        return false;
    }

    /// Partial pivoting is stable in every row once the rows are scaled by the sizes of their terms (Skeel).
    bool enterKlu(double pivotTolerance, bool scaleBySolution) {
        if (scaleBySolution && solutionRowSizes_.empty()) {
            return false;
        }
        try {
            return enter(factorWithKlu(matrix_, pivotTolerance, scaleBySolution ? solutionRowSizes_ : rowSizes_),
                         false);
        } catch (const SingularMatrix& singular) {
            // Poor pivots can cancel to zero in a regular matrix, so the next way gets its turn.
            zeroPivot_ = singular.column;
            return false;
        }
    }

    [[nodiscard]] Selection winner() const {
        if (!best_.solver || !(best_.backwardError <= usableError) || !(best_.sensitivity <= singularSensitivity)) {
            throw SingularMatrix(zeroPivot_.value_or(weakestColumn_));
        }
        return best_;
    }

private:
    const SparseView& matrix_;
    std::vector<double> rowSizes_, solutionRowSizes_;
    Selection best_;
    int weakestColumn_ = 0;
    std::optional<std::ptrdiff_t> zeroPivot_;
};

}  // namespace

Selection selectSolver(const SparseView& matrix, int threads, bool onlyKlu) {
    for (int j = 0; j < matrix.size; ++j) {
        const double* first = matrix.value + matrix.start[j];
        const double* last = matrix.value + matrix.start[j + 1];
        if (first == last || !std::all_of(first, last, [](double entry) { return std::isfinite(entry); })) {
            throw SingularMatrix(j);
        }
    }
    const FlushSubnormals flush;
    Contest contest(matrix);
    const bool settled =
        (!onlyKlu && matrix.size >= smallSize && contest.enter(factorSymmetric(matrix, threads), true)) ||
        contest.enterKlu(sparsePivoting, false) || contest.enterKlu(partialPivoting, false);
    if (!settled) {
        contest.enterKlu(partialPivoting, true);
    }
    return contest.winner();
}

}  // namespace mexp::linalg

#include "linalg/trial_solves.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>

#include "linalg/large_array.hpp"

namespace mexp::linalg {
namespace {

/// Two right sides at once cost little more than one, and both are seldom nearly orthogonal to a weak direction.
constexpr int trialWidth = 2;

/// A first estimate of the sensitivity can be high only because the first right side was ill scaled. One above this
/// is checked by another trial.
constexpr double suspectSensitivity = 1e10;

template <typename Visit>
void forEachEntry(const SparseView& a, bool transposed, Visit visit) {
    for (int j = 0; j < a.size; ++j) {
        for (int p = a.start[j]; p < a.start[j + 1]; ++p) {
            const std::size_t row = transposed ? j : a.index[p];
            const std::size_t column = transposed ? a.index[p] : j;
            visit(row, column, a.value[p]);
        }
    }
}

/// Power iteration on |A^-1| |A|, with random signs in place of the absolute values. The spectral radius of that
/// matrix is about the reciprocal of the least relative change of entries that makes A singular (Rump).
class Trials {
public:
    Trials(const SparseView& matrix, const Solver& solver, bool transposed)
        : matrix_(matrix),
          solver_(solver),
          transposed_(transposed),
          size_(matrix.size),
          memory_(makeLargeArray<double>((3 * size_ + solver.workRows()) * trialWidth)),
          x_(memory_.get()),
          residual_(x_ + size_ * trialWidth),
          terms_(residual_ + size_ * trialWidth),
          magnitude_(size_) {
        result_.rowSizes = largestInRows(matrix, transposed);
    }

    TrialSolves run() {
        solve();
        solve();
        if (result_.sensitivity > suspectSensitivity) {
            solve();
        }
        return std::move(result_);
    }

private:
    /// Between 1/2 and 1 in magnitude, so that no equation goes untested.
    double draw() {
        const double uniform = static_cast<double>(random_()) / std::minstd_rand::modulus - 0.5;
        return uniform + std::copysign(0.5, uniform);
    }

    void solve() {
        for (std::size_t k = 0; k < size_ * trialWidth; ++k) {
            x_[k] = residual_[k] = draw() * result_.rowSizes[k / trialWidth];
            terms_[k] = std::abs(x_[k]);
        }
        solver_.solve(x_, trialWidth, transposed_, terms_ + size_ * trialWidth);
        forEachEntry(matrix_, transposed_, [this](std::size_t i, std::size_t j, double entry) {
            const double terms[trialWidth] = {entry * x_[j * trialWidth], entry * x_[j * trialWidth + 1]};
            for (int c = 0; c < trialWidth; ++c) {
                residual_[i * trialWidth + c] -= terms[c];
                terms_[i * trialWidth + c] += std::abs(terms[c]);
            }
        });
        measure();
    }

    void measure() {
        result_.sensitivity = 0;
        double largest = 0;
        for (std::size_t i = 0; i < size_; ++i) {
            const std::size_t k = i * trialWidth;
            const double terms = terms_[k] + terms_[k + 1];
            const double residual = std::abs(residual_[k]) + std::abs(residual_[k + 1]);
            if (!(residual <= result_.backwardError * terms)) {
                result_.backwardError =
                    std::isfinite(terms) ? residual / terms : std::numeric_limits<double>::infinity();
            }
            const double magnitude = std::abs(x_[k]) + std::abs(x_[k + 1]);
            if (terms > result_.sensitivity * result_.rowSizes[i]) {
                result_.sensitivity = terms / result_.rowSizes[i];
            }
            if (!(magnitude <= largest) && !(magnitude <= suspectSensitivity * magnitude_[i])) {
                largest = magnitude;
                result_.weakestColumn = static_cast<int>(i);
            }
            magnitude_[i] = magnitude;
            result_.rowSizes[i] = terms;
        }
    }

    const SparseView& matrix_;
    const Solver& solver_;
    bool transposed_;
    std::size_t size_;
    LargeArray<double> memory_;
    double* x_;
    double* residual_;
    double* terms_;                  ///< |A| |x| + |b|
    std::vector<double> magnitude_;  ///< |x| of the trial before.
    std::minstd_rand random_;
    TrialSolves result_;
};

}  // namespace

std::vector<double> largestInRows(const SparseView& matrix, bool transposed) {
    std::vector<double> largest(matrix.size, 0.0);
    forEachEntry(matrix, transposed,
                 [&](std::size_t i, std::size_t, double entry) { largest[i] = std::max(largest[i], std::abs(entry)); });
    return largest;
}

TrialSolves trySolves(const SparseView& matrix, const Solver& solver, bool transposed) {
    return Trials(matrix, solver, transposed).run();
}

}  // namespace mexp::linalg

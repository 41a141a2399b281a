#include <algorithm>

#include "linalg/compressed.hpp"
#include "linalg/solver.hpp"

namespace mexp::linalg {
namespace {

/// Refinement in working precision makes the backward error small in every equation, however it is scaled (Skeel).
/// That mends weak pivots. What assembling the matrix has lost takes the elements, and system/refinement.hpp.
class RefinedSolver final : public Solver {
public:
    RefinedSolver(std::shared_ptr<const Solver> inner, const SparseView& a, int steps)
        : inner_(std::move(inner)),
          matrix_{{a.start, a.start + a.size + 1},
                  {a.index, a.index + a.start[a.size]},
                  {a.value, a.value + a.start[a.size]}},
          steps_(steps) {}

    void solve(double* x, int width, bool transposed, double* work) const override {
        const std::size_t count = static_cast<std::size_t>(matrix_.size()) * width;
        double* rightSide = work;
        double* correction = work + count;
        double* innerWork = work + 2 * count;
        std::copy_n(x, count, rightSide);
        inner_->solve(x, width, transposed, innerWork);
        for (int step = 0; step < steps_; ++step) {
            std::copy_n(rightSide, count, correction);
            kernelsFor(width).subtractProduct(matrix_.view(), transposed, x, correction);
            inner_->solve(correction, width, transposed, innerWork);
            std::transform(x, x + count, correction, x, [](double a, double b) { return a + b; });
        }
    }

    [[nodiscard]] std::size_t workRows() const override {
        return inner_->workRows() + 2 * static_cast<std::size_t>(matrix_.size());
    }

    [[nodiscard]] std::uint64_t entries() const override {
        return (steps_ + 1) * inner_->entries() + steps_ * matrix_.index.size();
    }

    [[nodiscard]] std::uint64_t bytes() const override {
        return (steps_ + 1) * inner_->bytes() + steps_ * matrix_.index.size() * (sizeof(int) + sizeof(double));
    }

private:
    std::shared_ptr<const Solver> inner_;
    Compressed matrix_;
    int steps_;
};

}  // namespace

std::unique_ptr<Solver> withRefinement(std::shared_ptr<const Solver> solver, const SparseView& matrix, int steps) {
    return std::make_unique<RefinedSolver>(std::move(solver), matrix, steps);
}

}  // namespace mexp::linalg

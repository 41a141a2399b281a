#include "linalg/multifrontal.hpp"
#include "linalg/reduction.hpp"
#include "linalg/solver.hpp"

namespace mexp::linalg {
namespace {

/// With S the rows' signs and M = S A symmetric, A^-1 = M^-1 S and A^-T = S M^-1.
class SymmetricSolver final : public Solver {
public:
    SymmetricSolver(Reduction reduction, PanelFactors factors)
        : reduction_(std::move(reduction)), factors_(std::move(factors)) {
        reduction_.core = {};
        for (int& unknown : factors_.order) {
            unknown = reduction_.coreUnknown[unknown];
        }
        reduction_.coreUnknown = std::move(factors_.order);
    }

    void solve(double* x, int width, bool transposed, double* work) const override {
        const Reduction& r = reduction_;
        const SymmetricView view{.shorts = r.shorts.data(),
                                 .shortRows = r.shortRows.view(),
                                 .root = r.root.data(),
                                 .series = r.series.data(),
                                 .seriesCount = static_cast<int>(r.series.size()),
                                 .coreUnknown = r.coreUnknown.data(),
                                 .coreSize = static_cast<int>(r.coreUnknown.size()),
                                 .panels = factors_.panels.data(),
                                 .panelCount = static_cast<int>(factors_.panels.size()),
                                 .panelRows = factors_.rows.get(),
                                 .panelValues = factors_.values.get()};
        const SolveKernels& kernels = kernelsFor(width);
        if (!transposed) {
            kernels.negateRows(r.negatedRows.data(), r.negatedRows.size(), x);
        }
        kernels.solveSymmetric(view, x, work);
        if (transposed) {
            kernels.negateRows(r.negatedRows.data(), r.negatedRows.size(), x);
        }
    }

    [[nodiscard]] std::size_t workRows() const override { return reduction_.coreUnknown.size(); }

    [[nodiscard]] std::uint64_t entries() const override {
        const Reduction& r = reduction_;
        return 2 * factors_.valueCount + 5 * r.series.size() + 4 * r.shorts.size() + r.shortRows.index.size();
    }

    [[nodiscard]] std::uint64_t bytes() const override {
        const Reduction& r = reduction_;
        const std::uint64_t bothWays = factors_.valueCount * sizeof(double) + factors_.panels.size() * sizeof(Panel) +
                                       (factors_.rowCount + r.coreUnknown.size()) * sizeof(int) +
                                       r.series.size() * sizeof(SeriesStep) + r.shorts.size() * sizeof(Short);
        return 2 * bothWays + r.shortRows.index.size() * (sizeof(int) + sizeof(double));
    }

private:
    Reduction reduction_;
    PanelFactors factors_;
};

}  // namespace

std::unique_ptr<Solver> factorSymmetric(const SparseView& matrix, int threads) {
    std::optional<Reduction> reduction = reduce(matrix);
    if (!reduction) {
        return nullptr;
    }
    std::optional<PanelFactors> factors = factorFronts(reduction->core, threads);
    if (!factors) {
        return nullptr;
    }
    return std::make_unique<SymmetricSolver>(std::move(*reduction), std::move(*factors));
}

}  // namespace mexp::linalg

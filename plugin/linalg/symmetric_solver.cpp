#include <algorithm>

#include "linalg/multifrontal.hpp"
#include "linalg/reduction.hpp"
#include "linalg/solver.hpp"

namespace mexp::linalg {
namespace {

SymmetricView viewOf(const Reduction& r, const PanelFactors& factors, int coreSize) {
    return {.shorts = r.shorts.data(),
            .shortRows = r.shortRows.view(),
            .root = r.root.data(),
            .series = r.series.data(),
            .seriesCount = static_cast<int>(r.series.size()),
            .coreUnknown = r.coreUnknown.empty() ? nullptr : r.coreUnknown.data(),
            .coreSize = coreSize,
            .panels = factors.panels.data(),
            .panelCount = static_cast<int>(factors.panels.size()),
            .panelRows = factors.rows.get(),
            .panelValues = factors.values.get()};
}

/// Steps that do not wait for each other are put in the order of their neighbours, which then stay in the cache.
void sortAlongCore(std::vector<SeriesStep>& series, const std::vector<int>& core, std::size_t unknowns) {
    std::vector<int> depth(unknowns);
    std::vector<int> place(unknowns, static_cast<int>(core.size()));
    for (int row = 0; row < std::ssize(core); ++row) {
        place[core[row]] = row;
    }
    for (const SeriesStep& s : series) {
        for (const int neighbour : {s.first, s.second}) {
            depth[neighbour] = std::max(depth[neighbour], depth[s.pivot] + (neighbour != s.pivot ? 1 : 0));
        }
    }
    std::ranges::stable_sort(series, {}, [&](const SeriesStep& s) {
        return std::pair(depth[s.pivot], std::min(place[s.first], place[s.second]));
    });
}

/// Its first rows are the columns of L, so that they need no copying, and its right sides come negated.
class CompactSolver final : public Solver {
public:
    CompactSolver(const Solver& whole, Reduction reduction, const PanelFactors& factors, int coreSize)
        : whole_(&whole), reduction_(std::move(reduction)), view_(viewOf(reduction_, factors, coreSize)) {}

    void solve(double* x, int width, bool /*transposed*/, double* work) const override {
        kernelsFor(width).solveSymmetric(view_, x, work);
    }

    [[nodiscard]] std::size_t workRows() const override { return 0; }
    [[nodiscard]] std::uint64_t entries() const override { return whole_->entries(); }
    [[nodiscard]] std::uint64_t bytes() const override { return whole_->bytes(); }

private:
    const Solver* whole_;
    Reduction reduction_;
    SymmetricView view_;
};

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
        const SymmetricView view = viewOf(r, factors_, static_cast<int>(r.coreUnknown.size()));
        const SolveKernels& kernels = kernelsFor(width);
        if (!transposed) {
            kernels.negateRows(r.negatedRows.data(), r.negatedRows.size(), x);
        }
        kernels.solveSymmetric(view, x, work);
        if (transposed) {
            kernels.negateRows(r.negatedRows.data(), r.negatedRows.size(), x);
        }
    }

    /// A midpoint that nothing drives passes nothing on in the forward sweep, and no other unknown waits for it.
    [[nodiscard]] Compaction compacted(const std::vector<bool>& isDriven) const override {
        const Reduction& r = reduction_;
        std::vector<bool> isKept = isDriven;
        for (const Short& s : r.shorts) {
            isKept[s.branch] = isKept[s.child] = isKept[s.root >= 0 ? s.root : s.child] = true;
        }
        for (const int neighbour : r.shortRows.index) {
            isKept[neighbour] = true;
        }
        Compaction compact{{}, r.coreUnknown, r.negatedRows, {}};
        Reduction own{{}, r.shorts, r.shortRows, {}, {}, {}, {}};
        for (const SeriesStep& s : r.series) {
            if (isKept[s.pivot] || s.first == s.pivot) {
                own.series.push_back(s);
            } else {
                compact.leftOut.push_back({s.pivot, s.first, s.second != s.pivot ? s.second : s.first,
                                           -s.firstMultiplier, -s.secondMultiplier});
            }
            isKept[s.first] = isKept[s.second] = true;
        }
        sortAlongCore(own.series, r.coreUnknown, isKept.size());
        for (const SeriesStep& s : own.series) {
            compact.unknowns.push_back(s.pivot);
        }
        for (const Short& s : r.shorts) {
            compact.unknowns.insert(compact.unknowns.end(), {s.child, s.branch});
        }

        std::vector<int> rowOf(isKept.size());
        for (int row = 0; row < std::ssize(compact.unknowns); ++row) {
            rowOf[compact.unknowns[row]] = row;
            own.root.push_back(r.root[compact.unknowns[row]]);
        }
        const auto move = [&](auto&... unknowns) { ((unknowns = unknowns >= 0 ? rowOf[unknowns] : unknowns), ...); };
        std::ranges::for_each(own.root, move);
        std::ranges::for_each(own.shortRows.index, move);
        std::ranges::for_each(own.shorts, [&](Short& s) { move(s.branch, s.child, s.parent, s.root); });
        std::ranges::for_each(own.series, [&](SeriesStep& s) { move(s.pivot, s.first, s.second); });
        compact.solver =
            std::make_shared<CompactSolver>(*this, std::move(own), factors_, static_cast<int>(r.coreUnknown.size()));
        return compact;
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

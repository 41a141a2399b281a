#include <klu.h>

#include <cmath>
#include <initializer_list>
#include <limits>
#include <new>
#include <numeric>

#include "linalg/compressed.hpp"
#include "linalg/singular_matrix.hpp"
#include "linalg/solver.hpp"

namespace mexp::linalg {
namespace {

struct KluObjects {
    klu_common common{};
    klu_symbolic* symbolic = nullptr;
    klu_numeric* numeric = nullptr;

    KluObjects() { klu_defaults(&common); }
    KluObjects(const KluObjects&) = delete;
    KluObjects& operator=(const KluObjects&) = delete;
    ~KluObjects() {
        klu_free_numeric(&numeric, &common);
        klu_free_symbolic(&symbolic, &common);
    }
};

Compressed roomFor(int size, int entries) {
    // KLU skips a matrix whose arrays are null, as empty ones are.
    return {std::vector<int>(size + 1), std::vector<int>(entries + 1), std::vector<double>(entries + 1)};
}

/// The sum of matrices given by columns, by rows and without its diagonal.
Compressed byRows(int size, std::initializer_list<const Compressed*> terms) {
    const auto forEachEntry = [&](auto visit) {
        for (const Compressed* term : terms) {
            for (int j = 0; j < size; ++j) {
                for (int p = term->start[j]; p < term->start[j + 1]; ++p) {
                    if (term->index[p] != j && term->value[p] != 0) {
                        visit(term->index[p], j, term->value[p]);
                    }
                }
            }
        }
    };
    Compressed rows;
    rows.start.assign(size + 1, 0);
    forEachEntry([&](int i, int, double) { ++rows.start[i + 1]; });
    std::partial_sum(rows.start.begin(), rows.start.end(), rows.start.begin());
    rows.index.resize(rows.start.back());
    rows.value.resize(rows.start.back());
    std::vector<int> next = rows.start;
    forEachEntry([&](int i, int j, double value) {
        rows.index[next[i]] = j;
        rows.value[next[i]++] = value;
    });
    return rows;
}

/// KLU's factors, copied out: klu_solve keeps its workspace among them, and takes four right-hand sides at most.
class KluSolver final : public Solver {
public:
    KluSolver(const SparseView& matrix, double pivotTolerance, std::span<const double> rowSizes)
        : inversePivot_(matrix.size), rowScale_(matrix.size), row_(matrix.size), column_(matrix.size) {
        const int size = matrix.size;
        std::vector<double> scale(size);
        for (int i = 0; i < size; ++i) {
            // A power of two changes no digit, so what cancels exactly still does.
            scale[i] = std::isnormal(rowSizes[i]) ? std::ldexp(1.0, -std::ilogb(rowSizes[i])) : 1;
        }
        std::vector<double> scaled(matrix.start[size]);
        for (std::size_t p = 0; p < scaled.size(); ++p) {
            scaled[p] = matrix.value[p] * scale[matrix.index[p]];
        }

        KluObjects klu;
        klu.common.tol = pivotTolerance;
        klu.common.scale = 0;
        // KLU only reads the pattern, but does not say so.
        int* start = const_cast<int*>(matrix.start);
        int* index = const_cast<int*>(matrix.index);
        klu.symbolic = klu_analyze(size, start, index, &klu.common);
        if (klu.symbolic != nullptr) {
            klu.numeric = klu_factor(start, index, scaled.data(), klu.symbolic, &klu.common);
        }
        if (klu.common.status == KLU_SINGULAR) {
            throw SingularMatrix(klu.common.singular_col);
        }
        if (klu.numeric == nullptr || klu.numeric->lnz < 0 || klu.numeric->unz < 0 ||
            klu.numeric->lnz >= std::numeric_limits<int>::max() - klu.numeric->nzoff) {
            throw std::bad_alloc();
        }
        extract(klu);
        for (int k = 0; k < size; ++k) {
            rowScale_[k] = scale[row_[k]];
        }
    }

    void solve(double* x, int width, bool transposed, double* work) const override {
        const LuView view{
            lower_.view(), upper_.view(),  inversePivot_.data(), rowScale_.data(),
            row_.data(),   column_.data(), blockStart_.data(),   static_cast<int>(blockStart_.size()) - 1};
        kernelsFor(width).solveLu(view, transposed, x, work);
    }

    [[nodiscard]] std::size_t workRows() const override { return row_.size(); }

    [[nodiscard]] std::uint64_t entries() const override {
        return lower_.index.size() + upper_.index.size() + row_.size();
    }

    [[nodiscard]] std::uint64_t bytes() const override {
        return entries() * (sizeof(int) + sizeof(double)) + row_.size() * (3 * sizeof(int) + sizeof(double));
    }

private:
    /// One triangle at a time, to keep the peak of memory down.
    void extract(KluObjects& klu) {
        const int size = klu.symbolic->n;
        const auto* pivots = static_cast<const double*>(klu.numeric->Udiag);
        for (int k = 0; k < size; ++k) {
            inversePivot_[k] = 1 / pivots[k];
        }
        blockStart_.resize(klu.symbolic->nblocks + 1);
        {
            Compressed l = roomFor(size, klu.numeric->lnz);
            Compressed f = roomFor(size, klu.numeric->nzoff);
            klu_extract(klu.numeric, klu.symbolic, l.start.data(), l.index.data(), l.value.data(), nullptr, nullptr,
                        nullptr, f.start.data(), f.index.data(), f.value.data(), row_.data(), column_.data(), nullptr,
                        blockStart_.data(), &klu.common);
            lower_ = byRows(size, {&f, &l});
        }
        Compressed u = roomFor(size, klu.numeric->unz);
        klu_extract(klu.numeric, klu.symbolic, nullptr, nullptr, nullptr, u.start.data(), u.index.data(),
                    u.value.data(), nullptr, nullptr, nullptr, nullptr, nullptr, nullptr, nullptr, &klu.common);
        klu_free_numeric(&klu.numeric, &klu.common);
        upper_ = byRows(size, {&u});
    }

    Compressed lower_, upper_;
    std::vector<double> inversePivot_, rowScale_;
    std::vector<int> row_, column_, blockStart_;
};

}  // namespace

std::unique_ptr<Solver> factorWithKlu(const SparseView& matrix, double pivotTolerance,
                                      std::span<const double> rowSizes) {
    return std::make_unique<KluSolver>(matrix, pivotTolerance, rowSizes);
}

}  // namespace mexp::linalg

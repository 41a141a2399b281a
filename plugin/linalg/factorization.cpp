#include "linalg/factorization.hpp"

#include <klu.h>

#include <new>
#include <vector>

namespace mexp {
namespace {

struct Columns {
    std::vector<int> start, row;
    std::vector<double> value;
    Columns() = default;
    Columns(int size, int entries) : start(size + 1), row(entries + 1), value(entries + 1) {}
};

struct Klu {
    klu_common common{};
    klu_symbolic* symbolic = nullptr;
    klu_numeric* numeric = nullptr;
    ~Klu() {
        klu_free_numeric(&numeric, &common);
        klu_free_symbolic(&symbolic, &common);
    }
};

}  // namespace

/// P (R \ A) Q = L U + F
struct Factorization::Factors {
    Columns lower, upper, above;
    std::vector<int> rows, columns, blocks{0};
    std::vector<double> scale, pivot;
};

Factorization::Factorization(const SparseMatrix& matrix, int /*threads*/) : factors_(std::make_unique<Factors>()) {
    const int n = static_cast<int>(matrix.rows());
    if (n == 0) {
        return;
    }
    if (matrix.nonZeros() == 0) {
        throw SingularMatrix(0);
    }
    SparseMatrix a = matrix;
    a.makeCompressed();
    Klu klu;
    klu_defaults(&klu.common);
    klu.common.tol = 0.1;
    klu.symbolic = klu_analyze(n, a.outerIndexPtr(), a.innerIndexPtr(), &klu.common);
    if (klu.symbolic != nullptr) {
        klu.numeric = klu_factor(a.outerIndexPtr(), a.innerIndexPtr(), a.valuePtr(), klu.symbolic, &klu.common);
    }
    if (klu.common.status == KLU_SINGULAR) {
        throw SingularMatrix(klu.common.singular_col);
    }
    if (klu.numeric == nullptr) {
        throw std::bad_alloc();
    }
    Factors& f = *factors_;
    f.lower = Columns(n, klu.numeric->lnz);
    f.upper = Columns(n, klu.numeric->unz);
    f.above = Columns(n, klu.numeric->nzoff);
    f.rows.resize(n);
    f.columns.resize(n);
    f.scale.resize(n);
    f.blocks.resize(klu.symbolic->nblocks + 1);
    klu_extract(klu.numeric, klu.symbolic, f.lower.start.data(), f.lower.row.data(), f.lower.value.data(),
                f.upper.start.data(), f.upper.row.data(), f.upper.value.data(), f.above.start.data(),
                f.above.row.data(), f.above.value.data(), f.rows.data(), f.columns.data(), f.scale.data(),
                f.blocks.data(), &klu.common);
    const auto* diagonal = static_cast<const double*>(klu.numeric->Udiag);
    f.pivot.assign(diagonal, diagonal + n);
}

Factorization::Factorization(Factorization&& other) noexcept = default;
Factorization& Factorization::operator=(Factorization&& other) noexcept = default;
Factorization::~Factorization() = default;

void Factorization::solve(Block& block, Block& scratch, Side side) const {
    const Factors& f = *factors_;
    const int n = static_cast<int>(f.rows.size());
    const Index width = block.cols();
    scratch.resize(n, width);
    double* x = scratch.data();
    const auto sweep = [&](const Columns& m, int j) {
        for (int p = m.start[j]; p < m.start[j + 1]; ++p) {
            const int i = m.row[p];
            double* to = x + (side == Side::plain ? i : j) * width;
            const double* from = x + (side == Side::plain ? j : i) * width;
            for (Index k = 0; i != j && k < width; ++k) {
                to[k] -= m.value[p] * from[k];
            }
        }
    };
    if (side == Side::plain) {
        for (int k = 0; k < n; ++k) {
            scratch.row(k) = block.row(f.rows[k]) / f.scale[k];
        }
        for (std::size_t b = f.blocks.size() - 1; b > 0; --b) {
            for (int j = f.blocks[b - 1]; j < f.blocks[b]; ++j) {
                sweep(f.lower, j);
            }
            for (int j = f.blocks[b] - 1; j >= f.blocks[b - 1]; --j) {
                scratch.row(j) /= f.pivot[j];
                sweep(f.upper, j);
                sweep(f.above, j);
            }
        }
        for (int k = 0; k < n; ++k) {
            block.row(f.columns[k]) = scratch.row(k);
        }
        return;
    }
    for (int k = 0; k < n; ++k) {
        scratch.row(k) = block.row(f.columns[k]);
    }
    for (std::size_t b = 1; b < f.blocks.size(); ++b) {
        for (int j = f.blocks[b - 1]; j < f.blocks[b]; ++j) {
            sweep(f.above, j);
            sweep(f.upper, j);
            scratch.row(j) /= f.pivot[j];
        }
        for (int j = f.blocks[b] - 1; j >= f.blocks[b - 1]; --j) {
            sweep(f.lower, j);
        }
    }
    for (int k = 0; k < n; ++k) {
        block.row(f.rows[k]) = scratch.row(k) / f.scale[k];
    }
}

std::uint64_t Factorization::entries() const {
    return factors_->lower.row.size() + factors_->upper.row.size() + factors_->above.row.size();
}

}  // namespace mexp

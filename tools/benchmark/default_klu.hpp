#pragma once

#include <klu.h>

#include <stdexcept>

#include "support/matrix.hpp"

namespace mexp::bench {

/// KLU as it comes.
class DefaultKlu {
public:
    explicit DefaultKlu(SparseMatrix matrix) {
        matrix.makeCompressed();
        klu_defaults(&common_);
        symbolic_ =
            klu_analyze(static_cast<int>(matrix.rows()), matrix.outerIndexPtr(), matrix.innerIndexPtr(), &common_);
        numeric_ = klu_factor(matrix.outerIndexPtr(), matrix.innerIndexPtr(), matrix.valuePtr(), symbolic_, &common_);
        if (numeric_ == nullptr) {
            klu_free_symbolic(&symbolic_, &common_);
            throw std::runtime_error("KLU cannot factor the matrix");
        }
    }

    DefaultKlu(const DefaultKlu&) = delete;
    DefaultKlu& operator=(const DefaultKlu&) = delete;

    ~DefaultKlu() {
        klu_free_numeric(&numeric_, &common_);
        klu_free_symbolic(&symbolic_, &common_);
    }

    /// In place, for `count` right-hand sides one after the other.
    void solve(double* columns, int count = 1) {
        klu_solve(symbolic_, numeric_, numeric_->n, count, columns, &common_);
    }

    [[nodiscard]] Index entries() const { return Index{numeric_->lnz} + numeric_->unz + numeric_->nzoff; }

private:
    klu_common common_{};
    klu_symbolic* symbolic_ = nullptr;
    klu_numeric* numeric_ = nullptr;
};

}  // namespace mexp::bench

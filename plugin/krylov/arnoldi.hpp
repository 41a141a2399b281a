#pragma once

#include <span>
#include <vector>

#include "circuit/matrix.hpp"

namespace mexp {

/// Orthonormal basis of span{z, Sz, S²z, ...}.
/// Invariant: S V(:, 0..m) = V(:, 0..m+1) H, with H upper Hessenberg, (m+1) x m, and z = |z| V(:, 0).
class ArnoldiBasis {
public:
    explicit ArnoldiBasis(Vector start);

    /// The vector that S must be applied to next. Callers batch these into one block solve.
    [[nodiscard]] const Vector& newest() const { return vectors_.back(); }

    [[nodiscard]] const Vector& vector(Index k) const { return vectors_[k]; }

    /// Takes S * newest().
    void extend(Vector image);

    /// m: how often the basis has been extended.
    [[nodiscard]] Index dimension() const { return dimension_; }

    /// The space is invariant under S, and so exact. There is no newest() then.
    [[nodiscard]] bool exhausted() const { return exhausted_; }

    [[nodiscard]] double startNorm() const { return startNorm_; }

    /// The square Hessenberg matrix of the first `size` vectors.
    [[nodiscard]] auto hessenberg(Index size) const { return hessenberg_.topLeftCorner(size, size); }

    /// H(size, size - 1): how far S leads out of the first `size` vectors.
    [[nodiscard]] double leak(Index size) const { return size == 0 ? 0 : hessenberg_(size, size - 1); }

    /// vector += V coordinates
    void addCombination(const Vector& coordinates, Vector& vector) const;

private:
    std::vector<Vector> vectors_;
    Matrix hessenberg_;
    double startNorm_;
    Index dimension_ = 0;
    bool exhausted_;
};

}  // namespace mexp

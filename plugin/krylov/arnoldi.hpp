#pragma once

#include <span>
#include <vector>

#include "support/matrix.hpp"

namespace mexp {

/// Whether what Gram-Schmidt has left of a vector of this norm is more than rounding. So is what is not finite, so that
/// it shows in the model.
[[nodiscard]] bool isNewDirection(double left, double norm);

/// Orthonormal basis of span{Z, SZ, S²Z, ...} for one or more start vectors Z, grown a vector at a time (Ruhe, 1979).
/// Invariant: Z = V B and S V(:, 0..m) = V H. The vectors after the first m wait for S to be applied to them.
/// With one start vector, H is upper Hessenberg and (m+1) x m, and B = |z| e1.
class ArnoldiBasis {
public:
    explicit ArnoldiBasis(Vector start);
    explicit ArnoldiBasis(std::vector<Vector> starts);

    /// m: how often the basis has been extended.
    [[nodiscard]] Index dimension() const { return columns_ - startCount_; }

    /// How many vectors wait. It falls where a direction brings nothing new.
    [[nodiscard]] Index waiting() const { return std::ssize(vectors_) - dimension(); }

    /// The space is invariant under S, and so exact.
    [[nodiscard]] bool exhausted() const { return waiting() == 0; }

    [[nodiscard]] const Vector& vector(Index k) const { return vectors_[k]; }

    /// The vector that S must be applied to next. Callers batch these into one block solve.
    [[nodiscard]] const Vector& next() const { return vectors_[dimension()]; }

    /// Takes S * next().
    void extend(Vector image);

    /// H and B on the first `size` vectors, which must be no more than m.
    [[nodiscard]] auto projected(Index size) const { return coefficients_.block(0, startCount_, size, size); }
    [[nodiscard]] auto starts(Index size) const { return coefficients_.topLeftCorner(size, startCount_); }

    /// For one start vector: |z|, and H(size, size - 1), which is how far S leads out of the first `size` vectors.
    [[nodiscard]] double startNorm() const { return coefficients_(0, 0); }
    [[nodiscard]] double subdiagonal(Index size) const { return size == 0 ? 0 : coefficients_(size, size); }

    /// vector += V coordinates
    void addCombination(const Vector& coordinates, Vector& vector) const;

    /// The same for a column of coordinates each.
    void addCombinations(const Matrix& coordinates, std::span<Vector> vectors) const;

private:
    std::vector<Vector> vectors_;
    Matrix coefficients_;  ///< B, then H, then room for more.
    Index columns_ = 0;
    Index startCount_;
};

}  // namespace mexp

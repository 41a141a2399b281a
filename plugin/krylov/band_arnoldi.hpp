#pragma once

#include <vector>

#include "circuit/matrix.hpp"

namespace mexp {

/// Orthonormal basis of span{Z, SZ, S²Z, ...} for several start vectors Z, grown a vector at a time (Ruhe, 1979).
/// Invariant: Z = V B and S V(:, 0..m) = V H. The vectors after the first m wait for S to be applied to them.
class BandArnoldi {
public:
    explicit BandArnoldi(std::vector<Vector> starts);

    /// m: how often the basis has been extended.
    [[nodiscard]] Index dimension() const { return std::ssize(columns_) - startCount_; }

    /// How many vectors wait. It falls where a direction brings nothing new; at 0 the space is invariant.
    [[nodiscard]] Index waiting() const { return std::ssize(vectors_) - dimension(); }

    [[nodiscard]] const Vector& vector(Index k) const { return vectors_[k]; }

    /// Takes S * vector(dimension()).
    void extend(Vector image);

    /// H and B on the first `size` vectors, which must be no more than m.
    [[nodiscard]] Matrix projected(Index size) const;
    [[nodiscard]] Matrix starts(Index size) const;

    /// vector += V coordinates
    void addCombination(const Vector& coordinates, Vector& vector) const;

private:
    [[nodiscard]] Matrix gather(Index size, Index first, Index count) const;

    std::vector<Vector> vectors_;
    std::vector<Vector> columns_;  ///< Of B, then of H; each as long as the basis then was.
    Index startCount_;
};

}  // namespace mexp

#pragma once

#include <array>
#include <span>

#include "linalg/lanes.hpp"

namespace mexp {

/// A Krylov basis for each lane. It gives the H of ArnoldiBasis, but keeps the lanes side by side from solve to solve,
/// and reads the older vectors once where that reads them two or three times. Eight bases do not fit the cache.
///
/// A new vector is made orthogonal to the last two only, and to all only if it lies mostly in their span. So the
/// vectors U are well-conditioned but not orthogonal, with S U = U T. Their Gram matrix Rᵀ R gives the orthonormal
/// basis V = U R⁻¹, which is never formed, and H = R T R⁻¹.
class LaneArnoldi {
public:
    explicit LaneArnoldi(Index size) : size_(size), vectors_(size) {}

    /// Forgets the basis, and keeps its memory.
    void clear(Precision precision);

    /// Where the caller puts the start, or S times the last vector, before it calls `extend`.
    [[nodiscard]] LaneRows room();
    void extend();

    /// m: the number of vectors that S has been applied to. There is one vector more.
    [[nodiscard]] Index dimension() const { return count_ - 1; }
    [[nodiscard]] std::span<const LaneRows> vectors() const { return vectors_.blocks().first(count_); }

    /// How many of a lane's vectors are independent. If that is m or less, they span an invariant space.
    [[nodiscard]] Index rank(Index lane) const { return lanes_[lane].rank; }

    /// R of the first `size` vectors. The rows from the rank on are zero.
    [[nodiscard]] auto factor(Index lane, Index size) const { return lanes_[lane].factor.topLeftCorner(size, size); }

    /// T and H on the first `size` vectors, with the row that leads out of them. `size` is at most m and the rank.
    [[nodiscard]] auto recurrence(Index lane, Index size) const {
        return lanes_[lane].columns.block(0, 1, size + 1, size);
    }
    [[nodiscard]] Matrix projected(Index lane, Index size) const;

private:
    struct Lane {
        Matrix columns;  ///< The start, and then T.
        Matrix factor;
        Index rank = 0;
    };

    [[nodiscard]] LaneArray dotsFrom(Index first) const;
    [[nodiscard]] LaneArray subtract(const LaneArray& parts, const PerLane& scales);
    [[nodiscard]] bool takeDots(const LaneArray& dots, LaneArray& parts);

    Index size_;
    Index count_ = 0;
    LaneStack vectors_;
    std::array<Lane, laneCount> lanes_;
};

}  // namespace mexp

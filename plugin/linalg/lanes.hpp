#pragma once

#include <algorithm>
#include <deque>
#include <span>
#include <utility>
#include <vector>

#include "linalg/large_array.hpp"
#include "linalg/simd/kernels.hpp"
#include "support/matrix.hpp"

namespace mexp {

/// Eight vectors go through the factors in about the time of two. A lane is one of eight independent computations
/// that keep their vectors side by side for that, from one solve to the next.
inline constexpr Index laneCount = linalg::LaneKernels::width;

[[nodiscard]] constexpr Index groupsFor(Index lanes) {
    return (lanes + laneCount - 1) / laneCount;
}

using PerLane = Eigen::Array<double, laneCount, 1>;
using LaneArray = Eigen::Array<double, laneCount, Eigen::Dynamic>;  ///< A row for each lane.

/// Lanes are bound by the memory's speed, so they are stored in single precision where that is enough.
enum class Precision { full, single };

using linalg::LaneRows;

/// The same block, from this entry on.
[[nodiscard]] inline LaneRows rowsFrom(LaneRows rows, Index entry) {
    const auto bytes = static_cast<Index>(rows.isSingle ? sizeof(float) : sizeof(double));
    return {static_cast<char*>(rows.data) + entry * laneCount * bytes, rows.isSingle};
}

/// A long vector for each lane. It starts uninitialized.
class LaneBlock {
public:
    explicit LaneBlock(Index size);

    [[nodiscard]] Index size() const { return size_; }
    [[nodiscard]] LaneRows rows(Index entry = 0) const { return {data_ + entry * laneCount, false}; }
    [[nodiscard]] double* from(Index entry) { return data_ + entry * laneCount; }
    [[nodiscard]] const double* from(Index entry) const { return data_ + entry * laneCount; }
    [[nodiscard]] auto all() { return Eigen::Map<LaneArray>(data_, laneCount, size_); }
    [[nodiscard]] auto all() const { return Eigen::Map<const LaneArray>(data_, laneCount, size_); }
    [[nodiscard]] auto lane(Index lane) { return Vector::Map(data_ + lane, size_, Eigen::InnerStride<laneCount>()); }

private:
    linalg::LargeArray<double> memory_;
    double* data_;
    Index size_;
};

/// As many blocks of one size as are asked for.
class LaneStack {
public:
    explicit LaneStack(Index size) : size_(size + size % 2) {}

    /// Forgets the blocks, and keeps their memory.
    void clear(Precision precision);

    /// Adds an uninitialized one.
    LaneRows push();

    [[nodiscard]] std::span<const LaneRows> blocks() const { return blocks_; }

private:
    Index size_;  ///< Even, so that a block's second half starts on a cache line.
    Precision precision_ = Precision::full;
    std::deque<LaneBlock> memory_;
    std::vector<LaneRows> blocks_;
};

/// to = scale formsᵀ from + baseScale base. `forms` must be compressed. `base` is in full precision, and may be `to`.
void gatherLanes(const SparseMatrix& forms, LaneRows from, LaneRows to, double scale = 1, LaneRows base = {},
                 double baseScale = 1);

/// max |values| weights, over as many entries as have a weight.
[[nodiscard]] PerLane lanePeaks(LaneRows values, const Eigen::Ref<const Vector>& weights);

/// The first entries of one lane.
void copyLane(LaneRows values, Index lane, Eigen::Ref<Vector> to);

/// Weighted sums of some blocks: each lane has a matrix of weights, with a row per block and a column per sum.
class LaneSums {
public:
    /// Sums are made for so many entries at a time, which stay in the first cache.
    static constexpr Index runLength = 36;

    /// The blocks must outlive it, and those in single precision come last. All weights start as zero.
    LaneSums(std::span<const LaneRows> blocks, Index sums);

    /// Sets the leading weights of a lane, from this sum on.
    void set(Index lane, const Eigen::Ref<const Matrix>& weights, Index firstSum = 0);

    /// One block's weights in the first sum.
    [[nodiscard]] auto ofBlock(Index block) { return weights_.col(block * sums_); }

    /// Writes the sums of these entries, one after the other. A single sum may overwrite one of the blocks.
    void make(Index first, Index count, LaneRows results) const;

    /// Calls work(first, count, sums) for runs of the entries [begin, end), with a block of sums as `make` writes
    /// them.
    template <class Work>
    void inRuns(Index begin, Index end, const Work& work) const {
        LaneBlock results(runLength * sums_);
        for (Index first = begin; first < end; first += runLength) {
            const Index count = std::min(runLength, end - first);
            make(first, count, results.rows());
            work(first, count, std::as_const(results));
        }
    }

private:
    std::vector<LaneRows> blocks_;
    Index sums_;
    LaneArray weights_;
};

}  // namespace mexp

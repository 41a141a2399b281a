#pragma once

#include <algorithm>
#include <span>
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

/// A long vector for each lane. It starts uninitialized.
class LaneBlock {
public:
    explicit LaneBlock(Index size);

    [[nodiscard]] Index size() const { return size_; }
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

/// to = scale formsᵀ from, or with `adds` to += that. `forms` must be compressed.
void gatherLanes(const SparseMatrix& forms, const LaneBlock& from, LaneBlock& to, double scale = 1, bool adds = false);

/// max |values| weights, over the entries from `first` on that have a weight.
[[nodiscard]] PerLane lanePeaks(const LaneBlock& values, Index first, const Eigen::Ref<const Vector>& weights);

/// Weighted sums of some blocks: each lane has a matrix of weights, with a row per block and a column per sum.
class LaneSums {
public:
    /// Sums are made for so many entries at a time, which stay in the first cache.
    static constexpr Index runLength = 32;

    /// The blocks must outlive it. All weights start as zero.
    LaneSums(std::span<const LaneBlock* const> blocks, Index sums);

    /// Sets the leading weights of a lane, from this sum on.
    void set(Index lane, const Eigen::Ref<const Matrix>& weights, Index firstSum = 0);

    /// One block's weights in the first sum.
    [[nodiscard]] auto ofBlock(Index block) { return weights_.col(block); }

    /// Writes the sums of these entries, one after the other. A single sum may overwrite one of the blocks.
    void make(Index first, Index count, double* results) const;

    /// Calls work(first, count, sums) for runs of the entries [begin, end), with sums as `make` writes them.
    template <class Work>
    void inRuns(Index begin, Index end, const Work& work) const {
        LaneBlock results(runLength * sums_);
        for (Index first = begin; first < end; first += runLength) {
            const Index count = std::min(runLength, end - first);
            make(first, count, results.from(0));
            work(first, count, results.all().leftCols(count * sums_));
        }
    }

private:
    std::vector<const double*> blocks_;
    Index sums_;
    LaneArray weights_;
};

}  // namespace mexp

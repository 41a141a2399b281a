#include "linalg/lanes.hpp"

#include <atomic>

namespace mexp {
namespace {

/// Large blocks start on a page. Shifted by different numbers of entries, their like entries share no set of a cache.
Index nextSkew() {
    constexpr unsigned stride = 37;
    constexpr unsigned entriesPerWay = 1024;
    static std::atomic<unsigned> blocks = 0;
    return blocks++ * stride % entriesPerWay;
}

}  // namespace

LaneBlock::LaneBlock(Index size) : size_(size) {
    const Index skew = std::min(nextSkew(), size / 8);
    memory_ = linalg::makeLargeArray<double>((size + skew) * laneCount);
    data_ = memory_.get() + skew * laneCount;
}

void gatherLanes(const SparseMatrix& forms, const LaneBlock& from, LaneBlock& to, double scale, bool adds) {
    const linalg::SparseView view{static_cast<int>(forms.cols()), forms.outerIndexPtr(), forms.innerIndexPtr(),
                                  forms.valuePtr()};
    linalg::kernels().ofLanes.gather(view, scale, adds, from.from(0), to.from(0));
}

PerLane lanePeaks(const LaneBlock& values, Index first, const Eigen::Ref<const Vector>& weights) {
    PerLane peaks = PerLane::Zero();
    linalg::kernels().ofLanes.raisePeaks(values.from(first), weights.size(), weights.data(), peaks.data());
    return peaks;
}

LaneSums::LaneSums(std::span<const LaneBlock* const> blocks, Index sums)
    : sums_(sums), weights_(LaneArray::Zero(laneCount, std::ssize(blocks) * sums)) {
    for (const LaneBlock* block : blocks) {
        blocks_.push_back(block->from(0));
    }
}

void LaneSums::set(Index lane, const Eigen::Ref<const Matrix>& weights, Index firstSum) {
    for (Index sum = 0; sum < weights.cols(); ++sum) {
        weights_.row(lane).segment((firstSum + sum) * std::ssize(blocks_), weights.rows()) =
            weights.col(sum).transpose();
    }
}

void LaneSums::make(Index first, Index count, double* results) const {
    linalg::kernels().ofLanes.combine(
        {blocks_.data(), std::ssize(blocks_), first, count, sums_, weights_.data(), results});
}

}  // namespace mexp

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

void LaneStack::clear(Precision precision) {
    precision_ = precision;
    blocks_.clear();
}

LaneRows LaneStack::push() {
    const bool isSingle = precision_ == Precision::single;
    const Index perBlock = isSingle ? 2 : 1;
    const Index place = std::ssize(blocks_);
    if (place / perBlock == std::ssize(memory_)) {
        memory_.emplace_back(size_);
    }
    return blocks_.emplace_back(rowsFrom({memory_[place / perBlock].from(0), isSingle}, place % perBlock * size_));
}

void gatherLanes(const SparseMatrix& forms, LaneRows from, LaneRows to, double scale, LaneRows base, double baseScale) {
    const linalg::FlushSubnormals flush;
    const linalg::SparseView view{static_cast<int>(forms.cols()), forms.outerIndexPtr(), forms.innerIndexPtr(),
                                  forms.valuePtr()};
    linalg::kernels().ofLanes.gather({view, from, to, scale, static_cast<const double*>(base.data), baseScale});
}

PerLane lanePeaks(LaneRows values, const Eigen::Ref<const Vector>& weights) {
    PerLane peaks = PerLane::Zero();
    linalg::kernels().ofLanes.raisePeaks(values, weights.size(), weights.data(), peaks.data());
    return peaks;
}

void copyLane(LaneRows values, Index lane, Eigen::Ref<Vector> to) {
    const Eigen::InnerStride<laneCount> stride;
    if (values.isSingle) {
        to = Eigen::VectorXf::Map(static_cast<const float*>(values.data) + lane, to.size(), stride).cast<double>();
    } else {
        to = Vector::Map(static_cast<const double*>(values.data) + lane, to.size(), stride);
    }
}

LaneSums::LaneSums(std::span<const LaneRows> blocks, Index sums)
    : blocks_(blocks.begin(), blocks.end()),
      sums_(sums),
      weights_(LaneArray::Zero(laneCount, std::ssize(blocks) * sums)) {}

void LaneSums::set(Index lane, const Eigen::Ref<const Matrix>& weights, Index firstSum) {
    for (Index block = 0; block < weights.rows(); ++block) {
        weights_.row(lane).segment(block * sums_ + firstSum, weights.cols()) = weights.row(block);
    }
}

void LaneSums::make(Index first, Index count, LaneRows results) const {
    linalg::kernels().ofLanes.combine(
        {blocks_.data(), std::ssize(blocks_), first, count, sums_, weights_.data(), results});
}

}  // namespace mexp

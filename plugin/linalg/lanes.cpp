#include "linalg/lanes.hpp"

#include <algorithm>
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

}  // namespace mexp

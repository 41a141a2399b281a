#pragma once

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

    [[nodiscard]] double* data() { return data_; }
    [[nodiscard]] const double* data() const { return data_; }
    [[nodiscard]] auto all() { return Eigen::Map<LaneArray>(data_, laneCount, size_); }
    [[nodiscard]] auto lane(Index lane) { return Vector::Map(data_ + lane, size_, Eigen::InnerStride<laneCount>()); }

private:
    linalg::LargeArray<double> memory_;
    double* data_;
    Index size_;
};

/// The columns of a compressed matrix, as the kernels take them.
[[nodiscard]] inline linalg::SparseView columnsOf(const SparseMatrix& forms) {
    return {static_cast<int>(forms.cols()), forms.outerIndexPtr(), forms.innerIndexPtr(), forms.valuePtr()};
}

}  // namespace mexp

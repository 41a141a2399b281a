#pragma once

#include "support/remote.hpp"
#include "transient/envelope/segment_search.hpp"

namespace mexp {

/// Asks a rank to take some arcs into the extremes of its share of the outputs, or with none to settle those.
struct SearchJob {
    using Result = Extremes;

    Matrix outputs;  ///< Empty if they are those of its last job.
    Arcs arcs;
    Vector weights;
    Extremes extremes;
};

/// A SegmentSearch whose outputs are dealt out to the ranks, if there are others. It is not interrupted.
class SharedSearch {
public:
    /// The outputs and the remote must outlive it.
    SharedSearch(const Eigen::Ref<const Matrix>& outputs, bool keepsSquares, Remote<SearchJob>* remote)
        : outputs_(outputs), own_(keepsSquares), remote_(remote) {}

    /// With no arcs, it settles.
    void take(const Arcs& arcs, const Vector& weights, Extremes& extremes);

private:
    Eigen::Ref<const Matrix> outputs_;
    SegmentSearch own_;
    Remote<SearchJob>* remote_;
    bool hasSentOutputs_ = false;
};

}  // namespace mexp

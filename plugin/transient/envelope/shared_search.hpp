#pragma once

#include "support/remote.hpp"
#include "transient/envelope/segment_search.hpp"

namespace mexp {

/// Asks a rank to take some arcs into the extremes of its share of the outputs, or with none to settle those.
struct SearchJob {
    using Result = Extremes;

    Matrix outputs;  ///< Empty if they are those of its last job.
    Index sieved = 0;
    Arcs arcs;
    Vector weights;
    Extremes extremes;
};

/// A SegmentSearch whose outputs are dealt out to the ranks, if there are others. It is not interrupted.
class SharedSearch {
public:
    /// The outputs and the remote must outlive it.
    SharedSearch(const Eigen::Ref<const Matrix>& outputs, Index sieved, Remote<SearchJob>* remote)
        : outputs_(outputs), sieved_(sieved), remote_(remote), own_(sievedOf(0)) {}

    /// With no arcs, it settles.
    void take(const Arcs& arcs, const Vector& weights, Extremes& extremes);

private:
    [[nodiscard]] int ranks() const;
    [[nodiscard]] Index firstOf(int rank) const { return outputs_.rows() * rank / ranks(); }
    [[nodiscard]] Index sievedOf(int rank) const;

    Eigen::Ref<const Matrix> outputs_;
    Index sieved_;
    Remote<SearchJob>* remote_;
    SegmentSearch own_;
    bool hasSentOutputs_ = false;
};

}  // namespace mexp

#pragma once

#include "support/remote.hpp"
#include "transient/envelope/segment_search.hpp"

namespace mexp {

/// Asks a rank to take some parabolas into the extremes of its share of the outputs, or with none to complete their
/// integrals.
struct SearchJob {
    using Result = Extremes;

    Matrix outputs;  ///< Empty if they are those of its last job.
    Index screened = 0;
    Parabolas parabolas;
    Vector weights;
    Extremes extremes;
};

/// A SegmentSearch whose outputs are dealt out to the ranks, if there are others. It is not interrupted.
class SharedSearch {
public:
    /// The outputs and the remote must outlive it.
    SharedSearch(const Eigen::Ref<const Matrix>& outputs, Index screened, Remote<SearchJob>* remote)
        : outputs_(outputs), screened_(screened), remote_(remote), own_(screenedOf(0)) {}

    /// With no parabolas, it completes the integrals.
    void take(const Parabolas& parabolas, const Vector& weights, Extremes& extremes);

private:
    [[nodiscard]] int ranks() const;
    [[nodiscard]] Index firstOf(int rank) const { return outputs_.rows() * rank / ranks(); }
    [[nodiscard]] Index screenedOf(int rank) const;

    Eigen::Ref<const Matrix> outputs_;
    Index screened_;
    Remote<SearchJob>* remote_;
    SegmentSearch own_;
    bool hasSentOutputs_ = false;
};

}  // namespace mexp

#pragma once

#include "support/remote.hpp"
#include "transient/envelope/extremes.hpp"

namespace mexp {

/// Asks a rank to take some arcs into the extremes of its share of the outputs.
struct SearchJob {
    using Result = Extremes;

    Matrix outputs;  ///< Empty if they are those of its last job.
    Arcs arcs;
    Vector weights;
    Extremes extremes;
};

/// Extremes::take, with the outputs dealt out to the ranks. They keep theirs for the next call, unless they `areNew`.
/// It is not interrupted.
void takeOnAllRanks(Remote<SearchJob>& remote, const Eigen::Ref<const Matrix>& outputs, bool areNew, const Arcs& arcs,
                    const Vector& weights, Extremes& extremes);

}  // namespace mexp

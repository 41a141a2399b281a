#include "transient/envelope/shared_search.hpp"

#include <algorithm>

namespace mexp {

void takeOnAllRanks(Remote<SearchJob>& remote, const Eigen::Ref<const Matrix>& outputs, bool areNew, const Arcs& arcs,
                    const Vector& weights, Extremes& extremes) {
    const int ranks = static_cast<int>(std::min<Index>(remote.ranks(), outputs.rows()));
    const auto firstOf = [&](int rank) { return outputs.rows() * rank / ranks; };
    std::vector<Remote<SearchJob>::Answer> answers(ranks);
    for (int rank = 1; rank < ranks; ++rank) {
        const Index first = firstOf(rank);
        const Index count = firstOf(rank + 1) - first;
        answers[rank] = remote.post(rank, {outputs.middleRows(first, areNew ? count : 0), arcs,
                                           weights.segment(first, count), extremes.part(first, count)});
    }
    Extremes own = extremes.part(0, firstOf(1));
    own.take(outputs.topRows(firstOf(1)), arcs, weights.head(firstOf(1)));
    extremes.replace(0, own);
    for (int rank = 1; rank < ranks; ++rank) {
        extremes.replace(firstOf(rank), answers[rank]->take(nullptr));
    }
}

}  // namespace mexp

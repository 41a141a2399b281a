#include "transient/envelope/shared_search.hpp"

#include <algorithm>

namespace mexp {

int SharedSearch::ranks() const {
    return remote_ != nullptr ? static_cast<int>(std::min<Index>(remote_->ranks(), outputs_.rows())) : 1;
}

Index SharedSearch::screenedOf(int rank) const {
    return std::clamp(screened_, firstOf(rank), firstOf(rank + 1)) - firstOf(rank);
}

void SharedSearch::take(const Parabolas& parabolas, const Vector& weights, Extremes& extremes) {
    if (remote_ == nullptr) {
        own_.take(outputs_, parabolas, weights, extremes);
        return;
    }
    std::vector<Remote<SearchJob>::Answer> answers(ranks());
    for (int rank = 1; rank < ranks(); ++rank) {
        const Index first = firstOf(rank);
        const Index count = firstOf(rank + 1) - first;
        answers[rank] = remote_->post(rank, {outputs_.middleRows(first, hasSentOutputs_ ? 0 : count), screenedOf(rank),
                                             parabolas, weights.segment(first, count), extremes.part(first, count)});
    }
    hasSentOutputs_ = true;
    Extremes own = extremes.part(0, firstOf(1));
    own_.take(outputs_.topRows(firstOf(1)), parabolas, weights.head(firstOf(1)), own);
    extremes.replace(0, own);
    for (int rank = 1; rank < ranks(); ++rank) {
        extremes.replace(firstOf(rank), answers[rank]->take(nullptr));
    }
}

}  // namespace mexp

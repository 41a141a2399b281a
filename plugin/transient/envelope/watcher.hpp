#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include "system/start.hpp"
#include "transient/envelope/shared_search.hpp"
#include "transient/tolerance/error_weights.hpp"

namespace mexp {

/// A span of time whose extremes were found by the fixed step.
struct Stretch {
    double end = 0;
    Extremes extremes;
    std::function<Extremes(double time)> until;  ///< Finds them again, up to an earlier time.
};

/// Keeps the envelopes of the watched probes. It follows behind the written points, so that at a pause it has seen
/// nothing of a future that `alter` may still change.
class Watcher {
public:
    /// All must outlive it. `from` is the first time that is written. The other ranks, if there are any, share the
    /// search of a segment that spans the whole run.
    Watcher(const Problem& problem, const StartingPoint& start, ErrorWeights& weights, double from,
            Remote<SearchJob>* remote);

    /// The segment after the last one.
    void add(const Segment& segment);
    void add(Stretch stretch);

    /// Catches up with this written time, if it is far enough behind for that to pay. Throws Interrupted.
    void follow(double written);

    /// Up to this written time.
    [[nodiscard]] std::vector<Envelope> envelopes(double written);

private:
    [[nodiscard]] double firstEnd() const;
    void advanceTo(double time, bool listens);
    void takeArcs(double until);
    void settle();

    const Problem* problem_;
    ErrorWeights* weights_;
    Remote<SearchJob>* remote_;
    double from_;
    double reached_;
    std::deque<std::variant<Segment, Stretch>> waiting_;
    std::unique_ptr<ArcSampler> sampler_;   ///< Of the first that waits, once it is begun.
    std::unique_ptr<SharedSearch> search_;  ///< Likewise.
    std::optional<Extremes> extremes_;
};

}  // namespace mexp

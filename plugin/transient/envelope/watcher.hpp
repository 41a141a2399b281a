#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include "transient/envelope/shared_search.hpp"
#include "transient/model/run_context.hpp"

namespace mexp {

/// A span of time whose extremes were found by the fixed step.
struct SlicedExtremes {
    double end = 0;
    Extremes extremes;
    std::function<Extremes(double time)> until;  ///< Finds them again, up to an earlier time.
};

/// Keeps the envelopes of the watched probes. It follows behind the written points, so that at a pause it has seen
/// nothing of a future that `alter` may still change.
class Watcher {
public:
    /// `from` is the first time that is written. The other ranks, if there are any, share the
    /// search of a segment that spans the whole run.
    Watcher(const RunContext& run, double from, Remote<SearchJob>* remote);

    /// The span after the last one.
    void add(const Segment& segment, const Tolerance& tolerance);
    void add(SlicedExtremes span);

    /// Catches up with this written time, if it is far enough behind for that to pay. Throws Interrupted.
    void follow(double written);

    /// Up to this written time.
    [[nodiscard]] std::vector<Envelope> envelopes(double written);

private:
    [[nodiscard]] double firstEnd() const;
    void advanceTo(double time, bool listens);
    void takeParabolas(double until);
    void flushIntegrals();

    const Problem* problem_;
    Swings* swings_;
    Tolerance tolerance_;  ///< The latest.
    Remote<SearchJob>* remote_;
    double from_;
    double reached_;
    std::deque<std::variant<Segment, SlicedExtremes>> waiting_;
    std::unique_ptr<ParabolaSampler> sampler_;  ///< Of the first that waits, once it is begun.
    std::unique_ptr<SharedSearch> search_;      ///< Likewise.
    std::optional<Extremes> extremes_;
};

}  // namespace mexp

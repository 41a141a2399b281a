#pragma once

#include <array>
#include <functional>
#include <vector>

#include "answers/step_response.hpp"

namespace mexp::answers {

/// In each slot a source may have any level within its range. It moves there in a straight line as the slot begins.
struct Slots {
    double length = 0;
    double edge = 0;
};

/// Finds the patterns of levels that take one voltage furthest.
///
/// With q the voltage's response to a unit level in one slot, a source adds (level - its initial value) q. So at a
/// given time the signs of q choose the levels. Times that differ by whole slots share their q, and one walk through
/// the ages finds the best of them. That leaves the search for the phase within a slot.
class PatternSearch {
public:
    enum Aim : std::uint8_t { lowest, highest, widestEye };

    /// The response has one row for each source. All must outlive it.
    PatternSearch(const StepResponse& response, std::span<const Source> sources, const Slots& slots,
                  const Problem& problem);

    /// To within so many volts, but for the response's own error.
    void search(double slack);

    /// An eye is the gap between the two levels of one slot, whatever the others are. It is negative if they overlap.
    [[nodiscard]] double best(Aim aim) const { return aim == lowest ? 0 - best_[aim].score : best_[aim].score; }
    [[nodiscard]] double timeOf(Aim aim) const { return best_[aim].time; }

    /// How much further a peak may go right behind a corner of the pattern, where the steps do not resolve it. That
    /// shrinks with the first step.
    [[nodiscard]] double unseen() const { return unseen_; }

    /// The (time, value) pairs of each source for the lowest or the highest. A level that would gain less than a
    /// share of `slack` stays as it is.
    [[nodiscard]] std::vector<std::vector<double>> patterns(Aim aim, double slack) const;

private:
    /// What an aim reaches at a phase: more is better.
    struct Reach {
        double score = -never;
        double time = 0;
        double phase = 0;
    };
    using Reaches = std::array<Reach, 3>;

    /// Some slots in a row, up to this many before the observed one, and their q together.
    using SlotVisitor = std::function<void(double lastSlot, double count, const Vector& responses)>;

    void walk(double phase, const SlotVisitor& visit) const;
    [[nodiscard]] Reaches reachesAt(double phase) const;
    [[nodiscard]] std::vector<double> firstPhases() const;

    const StepResponse* response_;
    std::span<const Source> sources_;
    Slots slots_;
    const Problem* problem_;
    double blind_;    ///< For so long after a corner of the pattern, the steps do not resolve the response.
    Vector middles_;  ///< Of the sources' ranges, less their initial values.
    Vector radii_;
    Reaches best_;
    double unseen_ = 0;
};

}  // namespace mexp::answers

#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "transient/slices/slice_work.hpp"

namespace mexp {

/// A span of equal steps, taken in slices side by side (after ParaExp: Gander and Güttel, 2013).
///
/// The circuit is linear. So each slice is first stepped through from rest, at twice the step, for the state that it
/// leaves behind. One model carries each such state on, and their sums are the states from which the slices are
/// stepped through again, this time for the probes. Where a slice ends it differs from the start of the next. Those
/// differences are carried on in the same way, which gives the error that has built up in each start.
class Round {
public:
    struct Shape {
        double begin = 0;
        double end = 0;
        double step = 0;
        Index mostSlices = 0;
        Index gridSteps = 0;    ///< Breakpoints lie only behind every so many steps; 0 if they lie within steps too.
        bool isInTurn = false;  ///< The first pass takes one slice after the other, and needs no models.
        double carryShare = 0;  ///< As in CarryJob.
        Index mostCarryOrder = 0;
        bool isWritten = false;
        bool passesJump = false;  ///< The state need not fit the sources, so of the probes only the end counts.
    };

    /// Where a round begins or ends. All are less their values at rest.
    struct Edge {
        Vector state;
        Vector values;    ///< The probes just before.
        Vector error;     ///< What has built up in the state; empty for 0.
        double step = 0;  ///< That has led there within the span; 0 if none has.
    };

    Round(const Shape& shape, Edge start);

    /// Returns false if a matrix cannot be used, or the waveforms overflow. After Interrupted it goes on where it
    /// stopped. `report` is called on this thread, with the share that is done.
    [[nodiscard]] bool run(SliceWork& work, const std::function<void(double)>& report);

    [[nodiscard]] const Shape& shape() const { return shape_; }
    [[nodiscard]] Index slices() const { return std::ssize(times_); }

    // The rest is for a round that has run.

    /// For each probe, the most that the steps before a slice have left it off by. If models could not carry that on,
    /// it is a sum, as if nothing decayed.
    [[nodiscard]] const Vector& builtUp() const { return builtUp_; }

    /// The most that one slice's end differs from the next start, at each probe.
    [[nodiscard]] const Vector& misfits() const { return echoes_.back(); }
    [[nodiscard]] bool isCarried() const { return isCarried_; }

    [[nodiscard]] const Edge& end() const { return end_; }
    [[nodiscard]] const Survey& survey() const { return found_.value().survey; }
    [[nodiscard]] std::vector<Cubics> takeCubics() { return std::move(found_.value().cubics); }

    /// Steps through the slices again, as far as this time.
    [[nodiscard]] Survey surveyUntil(const SliceWork::Setting& setting, double time) const;

private:
    [[nodiscard]] double beginOf(std::size_t slice) const { return slice > 0 ? times_[slice - 1] : shape_.begin; }
    [[nodiscard]] double carryStep() const;
    void startInTurn(SliceWork& work);
    void startSideBySide(SliceWork& work, const std::function<void(double)>& report);
    [[nodiscard]] std::vector<Vector> carried(SliceWork& work, std::vector<Remnant> remnants, double share);
    void layOutSlices();
    void keepOnlyEnd(const SliceWork::Setting& setting);
    void carryDifferences(SliceWork& work);
    void findBuiltUp(SliceWork& work);
    [[nodiscard]] Vector echoOf(SliceWork& work, const std::vector<Vector>& errors);

    Shape shape_;
    Edge start_;
    std::vector<double> times_;  ///< At which each slice hands on.

    // Each is made once, in this order.
    std::optional<std::vector<Vector>> fromRest_;
    std::vector<Vector> starts_;  ///< The states at those times, by the first pass.
    PassJob slices_;
    std::optional<PassJob::Result> found_;
    std::vector<Vector> differences_;  ///< Between each slice's end and the next start,
    std::vector<Vector> startErrors_;  ///< and their sums when they are carried on.
    Vector endError_;                  ///< The last sum; or if there is none, a state of its kind that is no smaller.
    std::vector<Vector> echoes_;       ///< Of the sums, and of the differences;
    std::optional<Vector> earlyEcho_;  ///< and the first part of the one under way.
    PassJob underway_;                 ///< The pass that is none of `slices_`.
    Vector builtUp_;
    bool isCarried_ = true;
    Edge end_;
};

}  // namespace mexp

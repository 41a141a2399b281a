#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "transient/slices/checkpoints.hpp"
#include "transient/slices/slice_work.hpp"

namespace mexp {

/// A span of equal steps, taken in slices side by side (after ParaExp: Gander and Güttel, 2013).
///
/// The circuit is linear. So each slice is first stepped through from rest, at twice the step, for the state that it
/// leaves behind. One model carries each such state on, and their sums are the states from which the slices are
/// stepped through again, this time for the probes. Where a slice ends it differs from the start of the next. Those
/// differences are carried on in the same way, which gives the error that has built up in each start.
struct Batch {
    struct Shape {
        double begin = 0;
        double end = 0;
        double step = 0;
        Index mostSlices = 0;
        bool sortsJumps = false;  ///< As in PassJob.
        bool isInTurn = false;    ///< The first pass takes one slice after the other, and needs no models.
        double carryShare = 0;    ///< As in CarryJob.
        Index mostCarryOrder = 0;
        bool isWritten = false;
        bool passesJump = false;  ///< The state need not fit the sources, so of the probes only the end counts.
    };

    /// Where a batch begins or ends. All are less their values at rest.
    struct Edge {
        Vector state;
        Vector values;    ///< The probes just before.
        Vector error;     ///< What has built up in the state; empty for 0.
        double step = 0;  ///< That has led there within the span; 0 if none has.
    };

    /// Steps through the slices again, as far as this time.
    [[nodiscard]] Survey surveyUntil(const SliceWork::Setting& setting, double time) const;

    Shape shape;
    std::vector<Slice> slices;
    Survey survey;
    std::vector<Cubics> cubics;
    Edge end;

    /// For each probe, the most that the steps before a slice have left it off by. If models could not carry that on,
    /// it is a sum, as if nothing decayed.
    Vector builtUp;
    bool isCarried = true;

    /// The most that one slice's end differs from the next start, at each probe.
    Vector misfits;
};

/// Empty if it cannot be stepped through, as a matrix is of no use or the waveforms overflow. After Interrupted it goes
/// on from the checkpoints. `report` is called on this thread, with the share that is done.
[[nodiscard]] std::optional<Batch> solveBatch(const Batch::Shape& shape, const Batch::Edge& start, SliceWork& work,
                                              Checkpoints& done, const std::function<void(double)>& report);

}  // namespace mexp

#pragma once

#include <memory>
#include <variant>

#include "transient/run/crew.hpp"
#include "transient/run/stepper.hpp"
#include "transient/run/verdict.hpp"
#include "transient/slices/slicer.hpp"

namespace mexp {

/// A span of a run that is ready to be written.
using Leg = std::variant<Segment, Sliced>;

/// One linear run, taken by models or by the fixed step, whichever does it for less.
///
/// The models may spend what the fixed step would, or the baseline if that is more. The fixed step gives the run back
/// if it misses the tolerance and they seem able to meet it. They may then spend several times as much, so that all
/// the trials together cost a few times the last.
class Course {
public:
    /// All must outlive it and its legs. `crew` is null if no other rank shares the run.
    Course(const Problem& problem, const Plan& plan, const StartingPoint& start, ShiftCache& shifts,
           ErrorWeights& weights, Statistics& statistics, Crew* crew = nullptr);

    /// Before the first leg: takes on the errors of the stage before.
    void inherit(Legacy legacy) { legacy_ = std::move(legacy); }
    [[nodiscard]] const Legacy& legacy() const { return legacy_; }

    /// The leg after the last one. `firstTime` is the first to write, if the fixed step comes to decide that. May be
    /// called again after Interrupted. Throws Declined if there is none.
    [[nodiscard]] Leg next(double firstTime);

    /// w at the end of the last leg, if that was handed on.
    [[nodiscard]] const Vector& state() const { return stepper_.state(); }

    [[nodiscard]] RunErrors errors() const;

private:
    [[nodiscard]] std::optional<Sliced> nextRound(double firstTime);

    const Problem* problem_;
    const Plan* plan_;
    const StartingPoint* start_;
    ShiftCache* shifts_;
    ErrorWeights* weights_;
    Statistics* statistics_;
    Crew* crew_;
    Stepper stepper_;
    Legacy legacy_;
    std::unique_ptr<Slicer> slicer_;  ///< Null until it is needed.
    bool isInSlices_;
    double allowance_ = never;      ///< What the models may spend on the whole run,
    double mostAllowance_ = never;  ///< and the most that they are given before the run is.
};

}  // namespace mexp

#pragma once

#include <optional>
#include <variant>

#include "transient/run/stepper.hpp"
#include "transient/run/workers.hpp"
#include "transient/slices/slicer.hpp"
#include "transient/tolerance/report.hpp"

namespace mexp {

/// A span of a run that is ready to be written, and the tolerance that it was solved to.
struct SolvedSpan {
    std::variant<Segment, Sliced> waveforms;
    Tolerance tolerance;
};

/// One linear run, taken by models or by the fixed step, whichever does it for less.
///
/// The models may spend what the fixed step would, or the baseline if that is more. The fixed step gives the run back
/// if it misses the tolerance and they seem able to meet it. They may then spend several times as much, so that all
/// the trials together cost a few times the last.
class LinearRun {
public:
    /// A stage goes on with the tolerance and the errors of the one before. `workers` is null if no other rank shares
    /// the run.
    LinearRun(const RunContext& run, Tolerance tolerance, InheritedErrors errors, TransientWorkers* workers = nullptr);

    /// The span after the last one. `firstTime` is the first to write, if the fixed step comes to decide that. May be
    /// called again after Interrupted. Throws Declined if there is none.
    [[nodiscard]] SolvedSpan next(double firstTime);

    /// The end of the last span, and the errors that it hands on.
    [[nodiscard]] const Position& position() const { return stepper_.position(); }
    [[nodiscard]] const InheritedErrors& errorsHandedOn() const { return slicer_.errorsHandedOn(); }

    [[nodiscard]] RunErrors errors() const {
        return {stepper_.worstErrors(), slicer_.worstErrors(), stepper_.worstRounding()};
    }

private:
    [[nodiscard]] Rival rival() const;

    RunContext run_;
    Stepper stepper_;
    Slicer slicer_;
    bool isInSlices_;
    double allowance_ = never;      ///< What the models may spend on the whole run,
    double mostAllowance_ = never;  ///< and the most that they are given before the run is.
};

}  // namespace mexp

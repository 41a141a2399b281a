#pragma once

#include <memory>
#include <optional>
#include <variant>

#include "transient/envelope/watcher.hpp"
#include "transient/slices/local_errors.hpp"
#include "transient/slices/schedule.hpp"
#include "transient/slices/step_size.hpp"

namespace mexp {

/// A batch that has been accepted.
struct Sliced {
    CubicSpan span;
    std::optional<SlicedExtremes> extremes;  ///< Empty if nothing is watched in it.
};

/// The errors that batches leave to later ones, across switches too.
struct InheritedErrors {
    Vector ofState;    ///< What has built up in it; empty for 0.
    Vector uncarried;  ///< At the probes: what a batch inherits if its models cannot carry errors on,
    Vector rounding;   ///< and the rounding of all batches.

    explicit InheritedErrors(Index probes) : uncarried(Vector::Zero(probes)), rounding(uncarried) {}
};

/// Takes a run through the fixed step: it solves the Schedule's batches, and repeats one more finely where StepSize
/// says so.
class Slicer {
public:
    /// Models seem to be the better way, if they may spend this much.
    struct GaveWay {
        double worth = 0;
    };

    /// It has met what it cannot do, such as an overflow.
    struct Failed {};

    /// `workers` may be null.
    Slicer(const RunContext& run, InheritedErrors errors, SliceWorkers* workers);

    /// The next batch, which lies wholly before the first time to write or wholly after it. After Interrupted it must
    /// be called with the same arguments, and goes on.
    [[nodiscard]] std::variant<Sliced, GaveWay, Failed> next(const Position& from, double firstTime,
                                                             const Rival& rival);

    /// Where that has left the run. Even batches that were not accepted have shown swings for the tolerance to expect.
    [[nodiscard]] Position position() const { return {time_, edge_.state, valuesBefore_, tolerance_}; }

    [[nodiscard]] const InheritedErrors& errorsHandedOn() const { return inherited_; }

    /// The largest estimate of each probe's error in the batches so far.
    [[nodiscard]] const Vector& worstErrors() const { return worstErrors_; }

private:
    /// A batch, and what is known with it.
    struct Judged {
        std::shared_ptr<Batch> batch;
        Swings swings;
        Vector errors;
        Vector rounding;
        Shortfall shortfall;
        double builtUp = 0;  ///< The worst parts of the errors, over what mexp_tol allows.
        double local = 0;
        double misfit = 0;
    };

    void moveTo(const Position& position);
    [[nodiscard]] std::shared_ptr<Batch> solveNext(double firstTime);
    [[nodiscard]] Judged judge(const std::shared_ptr<Batch>& batch, double firstTime);
    [[nodiscard]] bool takesTurnsAfter(const Judged& now, const Rival& rival);
    [[nodiscard]] Sliced accept(const Judged& judged, double firstTime);

    RunContext run_;
    Schedule schedule_;
    SliceWork work_;
    LocalEstimate localEstimate_;
    std::optional<StepSize> stepSize_;  ///< For the present span.

    double time_ = -1;
    Batch::Edge edge_;
    Vector valuesBefore_;  ///< The probes just before that time, even if they jump there; empty if not known.
    Tolerance tolerance_;
    InheritedErrors inherited_;
    Vector worstErrors_;

    Checkpoints checkpoints_;       ///< Of the batch under way,
    std::shared_ptr<Batch> batch_;  ///< which is kept here until it has been judged.
    std::optional<Judged> best_;    ///< The best before it from this time on, if that would be warned of,
    double lastMisfit_ = never;     ///< and the last one's misfit.
};

}  // namespace mexp

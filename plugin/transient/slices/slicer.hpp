#pragma once

#include <memory>
#include <optional>

#include "system/start.hpp"
#include "transient/control/step_size.hpp"
#include "transient/envelope/watcher.hpp"
#include "transient/slices/local_errors.hpp"
#include "transient/slices/schedule.hpp"
#include "transient/tolerance/error_weights.hpp"

namespace mexp {

/// A round that has been accepted.
struct Sliced {
    CubicSpan span;
    std::optional<Stretch> stretch;  ///< Empty if nothing is watched in it.
};

/// The errors that rounds leave to later ones, across switches too.
struct Legacy {
    Vector ofState;    ///< What has built up in it; empty for 0.
    Vector uncarried;  ///< At the probes: what a round inherits if its models cannot carry errors on,
    Vector rounding;   ///< and the rounding of all rounds.

    explicit Legacy(Index probes) : uncarried(Vector::Zero(probes)), rounding(uncarried) {}
};

/// Takes a run through the fixed step: it runs the Schedule's rounds, and repeats one more finely where StepSize says
/// so.
class Slicer {
public:
    /// All must outlive it, and the problem, the start and the factors also what it returns. `crew` may be null.
    Slicer(const Problem& problem, const Plan& plan, const StartingPoint& start, ShiftCache& shifts, SliceCrew* crew,
           ErrorWeights& weights, Statistics& statistics, Legacy& legacy);

    /// Goes on from where models have taken the run.
    void moveTo(const Position& position);
    [[nodiscard]] Position position() const;

    /// The next round, which lies wholly before the first time to write or wholly after it. Empty if it gives way to
    /// the rival. After Interrupted it must be called with the same arguments, and goes on.
    [[nodiscard]] std::optional<Sliced> next(double firstTime, const Rival& rival);

    /// What the rival that it last gave way to may spend.
    [[nodiscard]] double rivalsWorth() const { return rivalsWorth_; }

    /// Whether it has met what it cannot do, such as an overflow.
    [[nodiscard]] bool hasFailed() const { return hasFailed_; }

    /// The largest estimate of each probe's error in the rounds so far.
    [[nodiscard]] const Vector& worstErrors() const { return worstErrors_; }

private:
    /// A round that has run, and what is known with it.
    struct Judged {
        std::shared_ptr<Round> round;
        ErrorWeights weights;
        Vector errors;
        Shortfall shortfall;
        double builtUp = 0;  ///< The worst parts of the errors, over what mexp_tol allows.
        double local = 0;
    };

    [[nodiscard]] bool runRound(double firstTime);
    [[nodiscard]] ErrorWeights weightsWith(const Round& round) const;
    [[nodiscard]] Vector roundingOf(const Round& round, const ErrorWeights& weights) const;
    [[nodiscard]] Judged judge(const std::shared_ptr<Round>& round);
    [[nodiscard]] bool takesTurnsAfter(const Judged& now, const Rival& rival);
    [[nodiscard]] Sliced accept(const Judged& judged, double firstTime);

    const Problem* problem_;
    const Plan* plan_;
    const StartingPoint* start_;
    ErrorWeights* weights_;
    Statistics* statistics_;
    Legacy* legacy_;
    Schedule schedule_;
    SliceWork work_;
    LocalEstimate localEstimate_;
    StepSize stepSize_;  ///< For the present span.

    double time_ = -1;
    Round::Edge edge_;
    Vector valuesBefore_;        ///< The probes just before that time, even if they jump there; empty if not known.
    double lastMisfit_ = never;  ///< In the round that is being repeated, over what was allowed.
    double rivalsWorth_ = 0;
    bool hasFailed_ = false;
    Vector worstErrors_;
    std::shared_ptr<Round> round_;  ///< The one under way,
    std::optional<Judged> best_;    ///< and the best before it from this time on, if that would be warned of.
};

}  // namespace mexp

#pragma once

#include <optional>

#include "transient/strategies.hpp"

namespace mexp {

/// A window that is ready to be written.
struct Segment {
    std::unique_ptr<ModalSystem> system;
    double begin = 0;
    double end = 0;
    bool endsAtCorner = false;
    double resolution = 0;
};

/// Cuts the run into windows that meet the tolerance. It tries the planned strategy, and marches if that does not
/// converge. A step that does not converge is shortened, and if that is not enough, γ is moved towards its length.
class Stepper {
public:
    /// All must outlive it.
    Stepper(const Problem& problem, const Plan& plan, const StartingPoint& start, Shifts& shifts, Swings& swings,
            Statistics& statistics);

    /// The segment after the last one. May be called again after Interrupted. Throws Declined if there is none.
    [[nodiscard]] Segment next(Interruption& interruption);

private:
    [[nodiscard]] Fit tryWholeRun(Interruption& interruption);
    [[nodiscard]] Fit tryStep(Interruption& interruption);
    void placeEnd(double length);
    void chooseGamma(double length);
    void adaptAfterStep(bool shortened);
    [[nodiscard]] Segment accept(Fit fit);
    [[noreturn]] void giveUp(const Fit& fit) const;

    const Problem* problem_;
    const Plan* plan_;
    const StartingPoint* start_;
    Shifts* shifts_;
    Statistics* statistics_;
    Fitter fitter_;
    Strategy strategy_;
    CornerWalk lines_;
    double time_;
    Vector state_;
    std::optional<Window> window_;  ///< The one being fitted.
    double longestStep_ = never;
    int rung_ = 0;  ///< γ is the plan's times a power of the ladder's ratio.
    int failures_ = 0;
    bool struggled_ = false;
    Index firstDimension_;
};

}  // namespace mexp

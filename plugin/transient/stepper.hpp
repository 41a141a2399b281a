#pragma once

#include <memory>
#include <string>

#include "transient/pace.hpp"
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
    [[nodiscard]] Segment next();

    /// Call after the last point. Throws Error if the swings fell so short of those expected that the errors are too
    /// large after all.
    void finish();

    /// The largest estimate of each probe's error over the segments so far.
    [[nodiscard]] const Vector& worstErrors() const { return fitter_.worstErrors(); }

private:
    [[nodiscard]] Fit tryWholeRun();
    [[nodiscard]] Fit tryStep();
    [[nodiscard]] Fit fitOrRaiseFloor(const ShiftedSystem& system, const FitLimits& limits);
    void pilot();
    void placeEnd(double longest);
    [[nodiscard]] double length() const { return window_->end - window_->begin; }
    [[nodiscard]] Segment accept(Fit fit);
    [[noreturn]] void giveUp(const Fit& fit) const;

    const Problem* problem_;
    const Plan* plan_;
    const StartingPoint* start_;
    Shifts* shifts_;
    Swings* swings_;
    Statistics* statistics_;
    Fitter fitter_;
    Strategy strategy_;
    CornerWalk lines_;
    double time_;
    Vector state_;
    std::unique_ptr<Window> window_;  ///< The one being fitted.
    Pace pace_;
    int crawled_ = 0;  ///< Steps in a row at a pace that would never reach the end.
    bool piloted_ = false;
};

}  // namespace mexp

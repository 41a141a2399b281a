#pragma once

#include <memory>
#include <string>
#include <vector>

#include "transient/assessment.hpp"
#include "transient/swings.hpp"

namespace mexp {

struct FitLimits {
    Index first = 0;     ///< The dimension at which a new basis is first assessed.
    Index most = 0;      ///< No basis grows beyond this.
    double windows = 1;  ///< How many windows like this one share the tolerance for what they hand on.
};

/// A window whose models meet the tolerance.
struct Fit {
    std::unique_ptr<ModalSystem> system;  ///< Null if they do not.
    Vector endState;                      ///< Empty if the window ends the run.
    double error = 0;                     ///< The estimate for the worst probe, in tolerances.
    Index worstProbe = 0;
    double quietFloor = 0;  ///< If the error has stopped falling: the raised floor for currents that is worth a try.
};

/// Grows the bases of a window until its probes, and the state that it hands on, are within the tolerance.
class Fitter {
public:
    /// The problem and the swings must outlive it. `startValues` is empty if the probes are not known at the start.
    Fitter(const Problem& problem, Vector startValues, Swings& swings);

    /// Also sets the window's resolution. After Interrupted it can be called again and has lost little.
    /// Throws Declined if the waveforms overflow or ring beyond the limit on points.
    [[nodiscard]] Fit fit(Window& window, const ShiftedSystem& system, const FitLimits& limits);

    /// The largest estimate for each probe over the windows that were accepted.
    [[nodiscard]] const Vector& worstErrors() const { return worstErrors_; }

    /// Solves in blocks, on all threads.
    void solveAll(std::span<Solve> solves, Side side, const ShiftedSystem& system);

private:
    class Attempt;

    const Problem* problem_;
    Swings* swings_;
    StateScale scale_;   ///< The largest response so far.
    Vector gains_;       ///< How strongly each probe has been seen to answer a state of norm 1.
    Vector lastValues_;  ///< The probes where the last window ended.
    Vector worstErrors_;
    int workers_;
    std::vector<ShiftedSystem::Workspace> workspaces_;
};

}  // namespace mexp

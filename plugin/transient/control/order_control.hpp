#pragma once

#include <optional>
#include <span>
#include <vector>

#include "transient/control/criteria.hpp"
#include "transient/control/remote_growth.hpp"
#include "transient/error/samples.hpp"
#include "transient/tolerance/relaxation.hpp"

namespace mexp {

/// What a window's models are to meet.
struct Goal {
    const Tolerance& tolerance;
    StateScale expectedState;  ///< The state is counted on to reach this size.
    OrderRange orders;
    double windows;              ///< Like this one, in the run.
    const Vector& valuesBefore;  ///< As in Position.
};

/// What came of growing them.
struct Trial {
    std::optional<Segment> segment;  ///< Empty if they do not meet the tolerance.
    double error = 0;                ///< The estimate for the worst probe, in tolerances.
    Index worstProbe = 0;
    double worstMiss = 0;   ///< As in Misses.
    Vector endState = {};   ///< With a segment, unless that ends the run.
    Vector endValues = {};  ///< With a segment.
    Miss miss = {};         ///< Without one. It lasts while the window stays as it is.
};

/// Grows the models of a window until its probes, and the state that it hands on, are within the tolerance.
class OrderControl {
public:
    /// All must outlive it. `remote` is null if no other rank holds a model.
    OrderControl(const Problem& problem, Swings& swings, ShortSteps& shortSteps, Remote<GrowthJob>* remote = nullptr);

    /// Also sets the window's resolution. Only a window that meets the goal counts for later ones, and in the swings.
    /// After Interrupted it can be called again and has lost little. Throws Declined if the waveforms overflow or ring
    /// beyond the limit on points.
    [[nodiscard]] Trial fit(Window& window, const ShiftedSystem& system, const Goal& goal);

    /// Over the windows that were accepted: the state's size, and the largest estimate for each probe.
    [[nodiscard]] const StateScale& largestState() const { return states_.largest; }
    [[nodiscard]] const Vector& worstErrors() const { return worstErrors_; }

    /// One for each thread.
    [[nodiscard]] std::span<ShiftedSystem::Workspace> workspaces() { return workspaces_; }

private:
    /// What would have been seen of the run if a window's present models were accepted.
    struct Seen {
        Swings swings;
        StateRecord states;
        Vector endValues;
    };

    void growAndEstimate(const Window& window, const Growth& growth, const std::vector<ReducedModel*>& models,
                         Samples& samples);
    [[nodiscard]] Seen seenWith(const Window& window, const Samples& samples, Index mostOrder) const;
    void take(const Seen& seen, std::span<const ErrorEstimate> estimates);

    const Problem* problem_;
    Swings* swings_;
    Remote<GrowthJob>* remote_;
    ShortSteps* shortSteps_;
    StateRecord states_;
    Vector worstErrors_;
    std::vector<ShiftedSystem::Workspace> workspaces_;
};

}  // namespace mexp

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "transient/control/criteria.hpp"
#include "transient/control/remote_growth.hpp"
#include "transient/error/samples.hpp"

namespace mexp {

/// What came of growing a window's models.
struct Trial {
    std::optional<Segment> segment;  ///< Empty if they do not meet the tolerance.
    Vector endState;                 ///< Empty too if the window ends the run.
    double error = 0;                ///< The estimate for the worst probe, in tolerances.
    Index worstProbe = 0;
    double worstMiss = 0;     ///< As in Misses.
    double helpfulShare = 0;  ///< If the error has stopped falling: what currents and envelopes might settle for.
};

/// Grows the models of a window until its probes, and the state that it hands on, are within the tolerance.
class OrderControl {
public:
    /// The problem and the weights must outlive it. `startValues` is empty if the probes are not known at the start.
    /// `remote` is null if no other rank holds a model.
    OrderControl(const Problem& problem, Vector startValues, ErrorWeights& weights,
                 Remote<GrowthJob>* remote = nullptr);

    /// `windows` is as for criteriaOf. Also sets the window's resolution. Only a window that meets the tolerance counts
    /// for later ones, and in the weights. After Interrupted it can be called again and has lost little.
    /// Throws Declined if the waveforms overflow or ring beyond the limit on points.
    [[nodiscard]] Trial fit(Window& window, const ShiftedSystem& system, OrderRange orders, double windows);

    /// Counts on the state to reach this size.
    void expect(const StateScale& state) { raise(reach_.state, state); }

    /// What it has reached, or is expected to.
    [[nodiscard]] const StateScale& largestState() const { return reach_.state; }

    /// The probes where the last window ended; empty if they are not known.
    [[nodiscard]] const Vector& lastValues() const { return lastValues_; }
    void setLastValues(Vector values) { lastValues_ = std::move(values); }

    /// The largest estimate for each probe over the windows that were accepted.
    [[nodiscard]] const Vector& worstErrors() const { return worstErrors_; }

    /// One for each thread.
    [[nodiscard]] std::span<ShiftedSystem::Workspace> workspaces() { return workspaces_; }

private:
    /// The run as it would stand with a window's present models taken in.
    struct Prospect {
        ErrorWeights weights;
        Reach reach;
        Vector endValues;
    };

    void growAndEstimate(const Window& window, const Growth& growth, const std::vector<ReducedModel*>& models,
                         Samples& samples);
    [[nodiscard]] Prospect prospectOf(const Window& window, std::span<const ErrorEstimate> estimates,
                                      Index times) const;
    [[nodiscard]] double helpfulShare(Prospect prospect, std::span<const ErrorEstimate> estimates,
                                      double windows) const;
    [[nodiscard]] int workersFor(const Window& window) const;
    [[nodiscard]] Index swingTimes(const Window& window, Index all, Index mostOrder) const;
    void take(Prospect prospect, std::span<const ErrorEstimate> estimates);

    const Problem* problem_;
    ErrorWeights* weights_;
    Remote<GrowthJob>* remote_;
    Reach reach_;
    Vector lastValues_;  ///< The probes where the last window ended.
    Vector worstErrors_;
    std::vector<ShiftedSystem::Workspace> workspaces_;
};

}  // namespace mexp

#pragma once

#include "system/start.hpp"
#include "transient/model/shift_cache.hpp"
#include "transient/model/window.hpp"

namespace mexp {

/// What it takes to lay out a window.
struct Layout {
    const Problem& problem;
    const StartingPoint& start;
    Shift& shift;
    std::span<ShiftedSystem::Workspace> workspaces;

    /// The signals' or the probes' models are dealt out to so many ranks, of which this is one. Rank 0 has the state's.
    int ranks = 1;
    int rank = 0;
};

/// New models of these signals or, on the transposed side, of these probes.
[[nodiscard]] std::vector<std::shared_ptr<ReducedModel>> openModels(const Layout& layout,
                                                                    const std::vector<Index>& indices, Side side);

/// Null if the model of this signal or probe is to be opened on this rank.
[[nodiscard]] std::shared_ptr<ReducedModel> heldElsewhere(const Layout& layout, Index index, Side side);

/// A backward Euler step of size γ.
[[nodiscard]] Solve eulerStep(const Layout& layout, const Vector& state, const Vector& sources);

/// Each signal drives by its change since the window's start, when it was at `before`.
void addDrives(const Layout& layout, const std::vector<Index>& signals, const Vector& before, Window& window);

/// Adds those drives, and a model for each, which the shift keeps for later windows.
void addSignalModels(const Layout& layout, const std::vector<Index>& signals, const Vector& before, Window& window);

/// Adds the model that carries this state on, under sources that are straight lines.
void addStateModel(const Layout& layout, const Vector& state, const Vector& values, const Vector& slopes,
                   Window& window);

}  // namespace mexp

#pragma once

#include <span>
#include <vector>

#include "transient/model/reduced_model.hpp"

namespace mexp {

/// Between which orders a window's models may lie.
struct OrderRange {
    Index first = 0;  ///< At which a new model's error is first estimated.
    Index most = 0;   ///< No model grows once it has reached this.
};

/// Takes models to their next orders, side by side.
struct Growth {
    const Problem& problem;
    const ShiftedSystem& system;
    OrderRange orders;
    bool mayLeap;  ///< Not in a step of a march, which can be shortened instead.

    /// It takes a thread for each workspace, and passes over the models that other ranks hold.
    void grow(const std::vector<ReducedModel*>& models, std::span<ShiftedSystem::Workspace> workspaces) const;

    /// The same for at most Factorization::widestBlock models of one side, on this thread;
    void growTogether(std::span<ReducedModel* const> models, ShiftedSystem::Workspace& workspace) const;

    /// or only for their bases.
    void extend(std::span<ReducedModel* const> models, ShiftedSystem::Workspace& workspace) const;

private:
    [[nodiscard]] Index nextOrder(const ReducedModel& model) const;
    [[nodiscard]] Index coarseOrder(const ReducedModel& model) const;
};

}  // namespace mexp

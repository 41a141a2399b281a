#pragma once

#include <span>
#include <vector>

#include "transient/channel.hpp"
#include "transient/parallel.hpp"

namespace mexp {

/// Takes channels to their next dimensions, side by side, and models them there.
struct Growth {
    const Problem& problem;
    const ShiftedSystem& system;
    Index first;   ///< The dimension at which a new basis is first modelled.
    Index most;    ///< No basis leaps beyond this,
    bool mayLeap;  ///< and none at all in a step of a march, which can be shortened instead.

    /// There must be a workspace for each worker.
    void grow(const std::vector<Channel*>& channels, int workers, std::span<ShiftedSystem::Workspace> workspaces) const;

private:
    [[nodiscard]] Index nextDimension(const Channel& one) const;
    [[nodiscard]] Index coarseDimension(const Channel& one) const;
    void growBlock(std::span<Channel*> channels, Side side, ShiftedSystem::Workspace& workspace) const;
};

}  // namespace mexp

#pragma once

#include <optional>

#include "transient/control/remote_growth.hpp"
#include "transient/error/samples.hpp"
#include "transient/whole/whole_run.hpp"

namespace mexp::mpi {

/// A worker's share of the models for the whole run, with their bases.
class HeldModels {
public:
    /// The problem and the shifts must outlive it.
    HeldModels(const Problem& problem, ShiftCache& shifts, int ranks, int rank);

    [[nodiscard]] GrowthJob::Result grow(const GrowthJob& job);

    /// Frees the bases.
    void drop();

private:
    void layOut(const GrowthJob& job, Shift& shift);

    const Problem* problem_;
    ShiftCache* shifts_;
    int ranks_;
    int rank_;
    std::vector<ShiftedSystem::Workspace> workspaces_;
    std::optional<Window> window_;
    std::pair<Side, double> laidOutFor_;  ///< The side and γ of the window's models.
    Samples samples_;
};

}  // namespace mexp::mpi

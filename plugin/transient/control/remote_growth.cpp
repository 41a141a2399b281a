#include "transient/control/remote_growth.hpp"

#include <set>
#include <utility>

namespace mexp {

void RemoteGrowth::post(Remote<GrowthJob>& remote, const Growth& growth, const std::vector<ReducedModel*>& growing,
                        const StateScale& known) {
    const std::set<const ReducedModel*> grows(growing.begin(), growing.end());
    for (int rank = 1; rank < remote.ranks(); ++rank) {
        GrowthJob job{
            Side::plain, growth.system.gamma(), window_->resolution, window_->isSearched, growth.orders, known, {}};
        std::vector<Index> parts;
        bool isNeeded = false;
        for (Index k = 0; k < std::ssize(estimates_); ++k) {
            if (const ReducedModel& model = estimates_[k].model(); model.holder && model.holder->rank == rank) {
                job.side = model.side;
                job.wishes.push_back({model.order(), grows.contains(&model), model.farOff});
                parts.push_back(k);
                isNeeded = isNeeded || job.wishes.back().grows || !estimates_[k].isUpToDate();
            }
        }
        if (isNeeded) {
            asked_.push_back({std::move(parts), remote.post(rank, job)});
        }
    }
}

void RemoteGrowth::collect(Interruption& interruption) {
    for (const auto& [parts, answer] : asked_) {
        GrowthJob::Result all = answer->take(&interruption);
        for (std::size_t k = 0; k < parts.size(); ++k) {
            GrowthJob::Grown& grown = all.at(k);
            ReducedModel& model = *window_->parts[parts[k]].model;
            model.readout.conservativeResize(grown.newReadout.rows(), grown.fine.order + 1);
            model.readout.rightCols(grown.newReadout.cols()) = grown.newReadout;
            model.fine = std::move(grown.fine);
            model.holder.value().isExact = grown.isExact;
            estimates_[parts[k]].adopt(std::move(grown.findings));
        }
    }
}

}  // namespace mexp

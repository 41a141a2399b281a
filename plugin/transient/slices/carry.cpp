#include "transient/slices/carry.hpp"

#include <algorithm>

namespace mexp {

std::optional<Matrix> carry(const ShiftedSystem& system, LaneModels& models, LaneEstimate& estimate,
                            std::span<const Remnant> remnants, std::span<const double> times, const Criteria& criteria,
                            OrderRange& orders, Precision tried) {
    for (LaneBlock* block : {&models.state, &models.values, &models.slopes}) {
        block->all().setZero();
    }
    std::vector<LaneTimes> later;
    for (const Remnant& remnant : remnants) {
        models.state.lane(std::ssize(later)) = remnant.state;
        models.values.lane(std::ssize(later)) = remnant.sources;
        later.push_back({remnant.time, {std::ranges::upper_bound(times, remnant.time), times.end()}, 0, never});
    }
    const auto fit = [&](Precision precision) {
        models.open(system, nullptr, std::ssize(remnants), precision);
        for (Index order = orders.first;; order = std::min(order + laneStride(order), orders.most)) {
            models.grow(order);
            estimate.sample(models, later);
            estimate.lookAtStates(models);
            const auto within = [&](const StateScale& error) { return criteria.weigh(error) <= 1; };
            const bool hasConverged = std::ranges::all_of(estimate.stateErrors, within);
            if (hasConverged || order == orders.most) {
                return hasConverged && std::ranges::all_of(estimate.roundings, within);
            }
        }
    };
    if (!fit(tried) && (tried == Precision::full || !fit(Precision::full))) {
        return std::nullopt;
    }
    orders.first = models.order();

    const Index count = std::ssize(times);
    LaneSums sums(models.stateBlocks(), count);
    for (Index lane = 0; lane < std::ssize(remnants); ++lane) {
        const Index first = count - std::ssize(later[lane].times);
        if (first < count) {
            sums.set(lane, models.stateWeights(lane, estimate.coordinates(lane)), first);
        }
        if (first > 0 && times[first - 1] == remnants[lane].time) {
            sums.set(lane, Vector::Ones(1), first - 1);
        }
    }
    Matrix states(models.state.size(), count);
    sums.inRuns(0, states.rows(), [&](Index first, Index rows, const LaneBlock& run) {
        for (Index k = 0; k < count; ++k) {
            states.col(k).segment(first, rows) = run.all().middleCols(k * rows, rows).colwise().sum().transpose();
        }
    });
    return states;
}

}  // namespace mexp

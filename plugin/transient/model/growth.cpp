#include "transient/model/growth.hpp"

#include <algorithm>
#include <iterator>

#include "support/threads.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// The truncations that are compared differ by this many vectors.
Index stride(Index order) {
    return std::max(defaults::leastStride + (order >= defaults::wholeRunFirstOrder ? 1 : 0),
                    order / defaults::ordersPerStride);
}

}  // namespace

/// Taking H apart costs the cube of the order. So a model that is large and far off grows by leaps: to exhaustion
/// if that is near, as it then needs one decomposition and no estimate.
Index Growth::nextOrder(const ReducedModel& model) const {
    const Index order = model.order();
    if (order < 0) {
        return orders.first;
    }
    const Index usual = order + stride(order);
    if (!model.farOff || order < defaults::largeOrder || !mayLeap) {
        return usual;
    }
    const bool exhaustible = problem.states() <= std::min(orders.most, defaults::longestLeap * order);
    return exhaustible ? problem.states() : std::max(usual, std::min(2 * order, orders.most));
}

/// The last truncation serves again, unless the model leaps.
Index Growth::coarseOrder(const ReducedModel& model) const {
    const Index order = model.order();
    const Index next = nextOrder(model);
    return order >= 0 && next <= order + stride(order) ? order : next - stride(next);
}

void Growth::extend(std::span<ReducedModel* const> models, ShiftedSystem::Workspace& workspace) const {
    std::vector<ReducedModel*> unfinished(models.begin(), models.end());
    std::vector<Solve> solves;
    const auto finished = [&](const ReducedModel* model) {
        return model->basis.exhausted() || model->basis.dimension() >= nextOrder(*model);
    };
    for (std::erase_if(unfinished, finished); !unfinished.empty(); std::erase_if(unfinished, finished)) {
        problem.interruption->check();
        solves.resize(unfinished.size());
        for (std::size_t k = 0; k < solves.size(); ++k) {
            solves[k].state = &unfinished[k]->basis.next();
            solves[k].wantsValues = unfinished[k]->readout.rows() > 0;
        }
        system.apply(solves, models.front()->side, workspace);
        if (mayLeap && problem.gauge != nullptr) {
            // The order that will do is not known. Half of the work is taken as done at the usual one.
            const auto order = static_cast<double>(unfinished[0]->basis.dimension());
            problem.gauge->prepared(problem.stop, order / (order + defaults::largeOrder));
        }
        for (std::size_t k = 0; k < solves.size(); ++k) {
            unfinished[k]->extend(solves[k], coarseOrder(*unfinished[k]));
        }
    }
}

void Growth::growTogether(std::span<ReducedModel* const> models, ShiftedSystem::Workspace& workspace) const {
    extend(models, workspace);
    for (ReducedModel* model : models) {
        problem.interruption->check();
        model->truncate(problem, system.gamma(), coarseOrder(*model));
    }
}

void Growth::grow(const std::vector<ReducedModel*>& models, std::span<ShiftedSystem::Workspace> workspaces) const {
    for (const Side side : {Side::plain, Side::transposed}) {
        std::vector<ReducedModel*> alike;
        std::ranges::copy_if(models, std::back_inserter(alike),
                             [&](const ReducedModel* model) { return model->side == side && !model->holder; });
        inRuns(std::ssize(alike), Factorization::widestBlock, static_cast<int>(workspaces.size()),
               *problem.interruption, [&](int worker, Index from, Index count) {
                   growTogether(std::span(alike).subspan(from, count), workspaces[worker]);
               });
    }
}

}  // namespace mexp

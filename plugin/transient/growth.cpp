#include "transient/growth.hpp"

#include <algorithm>
#include <iterator>

namespace mexp {

namespace {

/// The models that are compared differ by this many vectors.
Index stride(Index dimension) {
    return dimension < 8 ? 2 : std::max<Index>(3, dimension / 4);
}

}  // namespace

/// Decomposing costs the cube of the dimension. So a basis that is large and far off grows by leaps: to exhaustion
/// if that is near, as it then needs one model and no estimate.
Index Growth::nextDimension(const Channel& one) const {
    constexpr Index leapsFrom = 21;
    constexpr Index reach = 8;
    if (one.modelled < 0) {
        return first;
    }
    const Index usual = one.modelled + stride(one.modelled);
    if (!one.farOff || one.modelled < leapsFrom || !mayLeap) {
        return usual;
    }
    const bool exhaustible = problem.states() <= std::min(most, reach * one.modelled);
    return exhaustible ? problem.states() : std::max(usual, std::min(2 * one.modelled, most));
}

/// The last model serves again, unless the basis leaps.
Index Growth::coarseDimension(const Channel& one) const {
    const Index next = nextDimension(one);
    return one.modelled >= 0 && next <= one.modelled + stride(one.modelled) ? one.modelled : next - stride(next);
}

void Growth::growBlock(std::span<Channel*> channels, Side side, ShiftedSystem::Workspace& workspace) const {
    std::vector<Channel*> unfinished(channels.begin(), channels.end());
    std::vector<Solve> solves;
    const auto finished = [&](const Channel* one) {
        return one->basis.exhausted() || one->basis.dimension() >= nextDimension(*one);
    };
    for (std::erase_if(unfinished, finished); !unfinished.empty(); std::erase_if(unfinished, finished)) {
        problem.interruption->check();
        solves.resize(unfinished.size());
        for (std::size_t k = 0; k < solves.size(); ++k) {
            solves[k].state = &unfinished[k]->basis.newest();
        }
        system.apply(solves, side, workspace);
        for (std::size_t k = 0; k < solves.size(); ++k) {
            unfinished[k]->extend(solves[k], coarseDimension(*unfinished[k]));
        }
    }
    for (Channel* one : channels) {
        one->model(problem, system.gamma(), coarseDimension(*one));
    }
}

void Growth::grow(const std::vector<Channel*>& channels, int workers,
                  std::span<ShiftedSystem::Workspace> workspaces) const {
    for (const Side side : {Side::plain, Side::transposed}) {
        std::vector<Channel*> alike;
        std::ranges::copy_if(channels, std::back_inserter(alike),
                             [&](const Channel* one) { return one->side == side; });
        inBlocks(std::ssize(alike), Factorization::widestBlock, workers, *problem.interruption,
                 [&](int worker, Index from, Index count) {
                     growBlock(std::span(alike).subspan(from, count), side, workspaces[worker]);
                 });
    }
}

}  // namespace mexp

#include "transient/whole/whole_run.hpp"

#include <numeric>

namespace mexp {
namespace {

std::vector<Index> upTo(Index count) {
    std::vector<Index> all(count);
    std::iota(all.begin(), all.end(), 0);
    return all;
}

void addProbeModels(const Layout& layout, Window& window) {
    const Problem& problem = layout.problem;
    // Without jumps the fastest modes do not show, and models from the probes' solves converge sooner.
    const bool jumps = problem.hasJump();
    std::vector<Index> others;
    for (Index probe = 0; probe < problem.probes(); ++probe) {
        const auto states = problem.readout.fromStates.col(probe);
        const bool hasOtherTerms = problem.readout.fromSources.col(probe).nonZeros() > 0 ||
                                   problem.readout.fromStateSlopes.col(probe).nonZeros() > 0;
        window.parts.push_back({heldElsewhere(layout, probe, Side::transposed), probe});
        auto& model = window.parts.back().model;
        if (model) {
            continue;
        }
        if (jumps && !hasOtherTerms && states.nonZeros() > 0 &&
            states.nonZeros() == problem.readout.fromUnknowns.col(probe).nonZeros()) {
            model = std::make_shared<ReducedModel>(ReducedModel::ofStates(states, problem.signals()));
        } else {
            others.push_back(probe);
        }
    }
    const auto opened = openModels(layout, others, Side::transposed);
    for (std::size_t k = 0; k < others.size(); ++k) {
        window.parts[others[k]].model = opened[k];
    }
}

void addStartModel(const Layout& layout, const Vector& sources, Window& window) {
    if (layout.rank == 0) {
        addStateModel(layout, layout.start.state, sources, Vector::Zero(sources.size()), window);
    }
}

Window wholeRun(const Problem& problem) {
    Window window;
    window.begin = problem.begin;
    window.end = problem.stop;
    return window;
}

}  // namespace

Window superpose(const Layout& layout) {
    Window window = wholeRun(layout.problem);
    const Vector before = layout.problem.sourcesBefore(window.begin);
    addSignalModels(layout, upTo(layout.problem.signals()), before, window);
    addStartModel(layout, before, window);
    return window;
}

Window adjoint(const Layout& layout) {
    Window window = wholeRun(layout.problem);
    const Vector before = layout.problem.sourcesBefore(window.begin);
    if (layout.problem.signals() > 0) {
        addProbeModels(layout, window);
        Vector everySignal = Vector::Ones(before.size());
        everySignal(layout.problem.signals()) = 0;
        window.driveNorm = eulerStep(layout, Vector::Zero(layout.problem.states()), everySignal).image.norm();
    }
    addDrives(layout, upTo(layout.problem.signals()), before, window);
    addStartModel(layout, before, window);
    return window;
}

}  // namespace mexp

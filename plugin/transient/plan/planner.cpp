#include "transient/plan/planner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/lanes.hpp"
#include "sources/breakpoint_walk.hpp"
#include "support/free_memory.hpp"
#include "support/text.hpp"
#include "support/threads.hpp"
#include "transient/plan/cost_model.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {

namespace {

/// Taking a basis apart, in the units of CostModel, per cubed dimension and summed over its growth.
constexpr double decompositionCost = 40;

constexpr double shareOfFree = 0.8;

/// Counts the breakpoints that do not coincide, scaling up from the first ones if there are very many.
double distinctBreakpoints(const Problem& problem) {
    constexpr int mostEvents = 20'000;
    std::vector<const Signal*> signals;
    for (const Signal& signal : problem.excitation.signals) {
        signals.push_back(&signal);
    }
    BreakpointWalk walk(std::move(signals), problem.analysis->begin);
    double events = 0;
    double distinct = 0;
    for (; walk.nextBreakpoint() < problem.analysis->stop; ++distinct) {
        if (events >= mostEvents + 4 * static_cast<double>(problem.signals())) {
            return distinct * std::max(1.0, problem.breakpoints / events);
        }
        walk.cross(walk.nextBreakpoint(), [&](std::size_t /*signal*/, const Piece& /*old*/) { ++events; });
    }
    return distinct;
}

/// Slices need a passive circuit and piecewise linear sources, and pay where the solves are the cost. A march that is
/// forced is the paper's.
void planSlices(const Problem& problem, double room, Plan& plan) {
    const int asked = problem.options.slices;
    const auto signals = linearSignals(problem);
    if (!problem.equations.passive || problem.states() == 0 || std::ranges::count(signals, nullptr) > 0 ||
        (asked == 0 && (problem.unknowns() < threadedUnknowns || problem.options.strategy == Strategy::march))) {
        return;
    }
    constexpr double perNumber = sizeof(double);
    const auto states = static_cast<double>(problem.states());
    const double perOrder = perNumber * (states + static_cast<double>(problem.probes()));
    const double perStep = perNumber * 2 * stepDimension * static_cast<double>(problem.written());
    const auto fitting = [&](double bytes, double each) {
        return static_cast<Index>(std::clamp(bytes / (each + 1), 0.0, 1e9));
    };

    // Half of each rank's memory is for its bases, which must reach half their cap. A quarter of the first rank's is
    // for the points of all.
    const auto byBreakpoints = static_cast<Index>(std::min(plan.breakpoints, 1e9)) / defaults::leastSliceSteps;
    const Index byMemory =
        std::min(plan.ranks * (fitting(room, perOrder * defaults::laneOrderCap) / laneCount * laneCount),
                 fitting(room / 4, perStep * defaults::leastSliceSteps));
    const Index groups = std::min<Index>(plan.ranks * plan.threads, std::min(byBreakpoints, byMemory) / laneCount);
    const Index slices = asked > 0 ? std::min<Index>(asked, byMemory / laneCount * laneCount) : groups * laneCount;
    if (slices < 2) {
        return;
    }
    const auto lanes = static_cast<double>(groupsFor(slices) * laneCount);
    plan.slices = slices;
    plan.sliceSteps =
        std::min(fitting(room / 4, lanes * perStep), std::clamp(fitting(defaults::roundBytes, lanes * perStep),
                                                                defaults::leastSliceSteps, defaults::mostSliceSteps));
    const double ownLanes = laneCount * std::ceil(lanes / laneCount / plan.ranks);
    plan.mostLaneOrder = std::min(defaults::laneOrderCap, fitting(room / 2, ownLanes * perOrder));
    plan.mostCarryOrder = std::min(defaults::carryOrderCap, fitting(room / 2, ownLanes * perNumber * states));
}

Strategy cheapest(const Problem& problem, const CostModel& costs, double room) {
    const auto fits = [&](Strategy strategy) { return costs.bytesPerDimension(strategy) * costs.dimension() <= room; };
    if (problem.options.strategy != Strategy::automatic) {
        return fits(problem.options.strategy) ? problem.options.strategy : Strategy::march;
    }
    const double superpose = fits(Strategy::superpose) ? costs.of(Strategy::superpose) : never;
    const double adjoint = fits(Strategy::adjoint) ? costs.of(Strategy::adjoint) : never;
    const bool small = problem.states() <= defaults::exactPassiveStates && std::min(superpose, adjoint) < 1e7;
    if (!small && problem.signals() > 1 && costs.of(Strategy::march) < std::min(superpose, adjoint)) {
        return Strategy::march;
    }
    if (std::min(superpose, adjoint) == never) {
        return Strategy::march;
    }
    return problem.signals() > problem.probes() && adjoint < superpose ? Strategy::adjoint : Strategy::superpose;
}

/// The plan on so many ranks, before its strategy is chosen.
Plan outline(const Problem& problem, const Ranks& ranks, int count) {
    Plan plan;
    plan.span = problem.span();
    plan.isGammaFixed = problem.options.gamma > 0;
    plan.ranks = count;
    plan.threads = count > 1 ? std::min(problem.options.threads, ranks.threads) : problem.options.threads;
    plan.memory =
        problem.options.memory > 0 ? problem.options.memory : shareOfFree * (count > 1 ? ranks.memory : freeMemory());
    return plan;
}

/// Throws Error if even marching does not fit.
Plan complete(const Problem& problem, Plan plan) {
    const double room = plan.memory - factorBytes(problem);
    planSlices(problem, room - factorBytes(problem), plan);
    const CostModel costs(problem, plan);
    const auto affordable = [&](Strategy strategy) {
        return static_cast<Index>(std::clamp(room / std::max(costs.bytesPerDimension(strategy), 1.0), 0.0,
                                             double{defaults::greatestOrderCap}));
    };
    if (const Index least = std::min(defaults::leastStepOrderCap, problem.states());
        room < 0 || affordable(Strategy::march) < least) {
        const double needed =
            factorBytes(problem) + static_cast<double>(least) * costs.bytesPerDimension(Strategy::march);
        throw Error("the run needs about " + brief(needed) + " bytes of memory, and " +
                    (problem.options.memory > 0 ? "mexp_memory allows " : "what is free allows ") + brief(plan.memory) +
                    (plan.ranks > 1 ? " on each of " + std::to_string(plan.ranks) + " ranks" : ""));
    }
    plan.strategy = cheapest(problem, costs, room);
    plan.cost = costs.of(plan.strategy);

    // One basis has to serve the finest time scale and the whole span; halfway between, by ratio, suits both.
    plan.wholeRunGamma = defaults::offRound * std::sqrt(problem.finestScale * problem.span());
    const double gammas = plan.slices > 1
                              ? defaults::gammasPerDigit * std::max(2.0, -std::log10(problem.options.tolerance) - 1)
                              : defaults::bestGammas;
    plan.marchGamma =
        std::min(plan.wholeRunGamma, defaults::offRound * problem.span() / (plan.breakpoints + 1) / gammas);
    plan.gamma = plan.strategy == Strategy::march ? plan.marchGamma : plan.wholeRunGamma;
    if (problem.options.gamma > 0) {
        plan.gamma = plan.wholeRunGamma = plan.marchGamma = problem.options.gamma;
    }

    // A basis may grow until decomposing it costs as much as the other ways would.
    const auto count = static_cast<double>(plan.strategy == Strategy::adjoint ? problem.probes() : problem.signals());
    const double worthwhile =
        std::cbrt((costs.of(Strategy::march) + costs.stepping()) / std::max(count, 1.0) / decompositionCost);
    const Index cap = problem.states() <= defaults::greatestOrderCap
                          ? defaults::greatestOrderCap
                          : static_cast<Index>(std::clamp(worthwhile, double{defaults::leastOrderCap},
                                                          double{defaults::greatestOrderCap}));
    plan.mostOrder = std::min(cap, affordable(plan.strategy));
    const bool exact =
        problem.states() <= (problem.equations.passive ? defaults::exactPassiveStates : defaults::exactActiveStates);
    plan.firstOrder = exact ? std::max(problem.states(), defaults::wholeRunFirstOrder) : defaults::wholeRunFirstOrder;
    plan.mostStepOrder =
        std::min(problem.states() <= defaults::exactActiveStates ? defaults::exactActiveStates : defaults::stepOrderCap,
                 affordable(Strategy::march));
    plan.mostFlooredOrder = std::min(2 * defaults::stepOrderCap, affordable(Strategy::march));
    plan.mayStall = plan.mostOrder < problem.states();
    plan.mayRaiseFloor = problem.states() > resolvableStates;
    return plan;
}

/// The numbers of ranks to choose from, of which the first is taken unless another is cheaper.
std::pair<int, int> countsToTry(const Problem& problem, const Ranks& ranks) {
    const int asked = std::min(problem.options.ranks, ranks.count);
    return asked > 0 ? std::pair(asked, asked) : std::pair(1, ranks.count);
}

}  // namespace

double factorBytes(const Problem& problem) {
    constexpr double bytesPerEntry = 12;
    return bytesPerEntry * factorEntries(problem);
}

Plan makePlan(const Problem& problem, const Ranks& ranks) {
    const double breakpoints = distinctBreakpoints(problem);
    const auto planOn = [&](int count) {
        Plan plan = outline(problem, ranks, count);
        plan.breakpoints = breakpoints;
        return complete(problem, plan);
    };
    const auto [least, most] = countsToTry(problem, ranks);
    Plan best = planOn(least);
    try {
        for (int count = least + 1; count <= most; ++count) {
            best = std::ranges::min(best, planOn(count), {}, &Plan::cost);
        }
    } catch (const Error&) {
        // Another rank has less memory than any run needs.
    }
    return best;
}

int ranksForSweep(const Problem& problem, const Ranks& ranks, double bands, double bytes) {
    const auto [least, most] = countsToTry(problem, ranks);
    int best = least;
    double leastCost = never;
    for (int count = least; count <= most; ++count) {
        const Plan plan = outline(problem, ranks, count);
        const double cost = CostModel(problem, plan).sweep(bands, bytes);
        if (cost < leastCost && (count == least || 2 * (factorBytes(problem) + bytes) <= plan.memory)) {
            best = count;
            leastCost = cost;
        }
    }
    return best;
}

}  // namespace mexp

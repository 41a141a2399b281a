#include "transient/plan/planner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/free_memory.hpp"
#include "support/text.hpp"
#include "transient/plan/cost_model.hpp"
#include "transient/plan/slice_plan.hpp"
#include "transient/tuning/defaults.hpp"
#include "waveform/breakpoint_walk.hpp"

namespace mexp {

namespace {

constexpr double shareOfFree = 0.8;

/// Counts the breakpoints that do not coincide, scaling up from the first ones if there are very many.
double distinctBreakpoints(const Problem& problem) {
    constexpr int mostEvents = 20'000;
    BreakpointWalk walk(allSignals(problem), problem.begin);
    double events = 0;
    double distinct = 0;
    for (; walk.nextBreakpoint() < problem.stop; ++distinct) {
        if (events >= mostEvents + 4 * static_cast<double>(problem.signals())) {
            return distinct * std::max(1.0, problem.breakpoints / events);
        }
        walk.cross(walk.nextBreakpoint(), [&](std::size_t /*signal*/, const Piece& /*old*/) { ++events; });
    }
    return distinct;
}

Strategy cheapest(const Problem& problem, const CostModel& costs, double room, Strategy asked) {
    const auto fits = [&](Strategy strategy) { return costs.bytesPerDimension(strategy) * costs.dimension() <= room; };
    if (asked != Strategy::automatic && asked != Strategy::slices) {
        const bool isHopeless = asked == problem.options.strategy && costs.of(asked) > costs.budgets().forced();
        return fits(asked) && !isHopeless ? asked : Strategy::march;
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

/// Of a factorization, and of the least basis that a march needs.
double leastBytes(const Problem& problem, const Plan& plan) {
    const auto order = static_cast<double>(std::min(defaults::leastStepOrderCap, problem.states()));
    return factorBytes(problem) + order * CostModel(problem, plan).bytesPerDimension(Strategy::march);
}

/// The plan comes with the strategy that is asked for.
Plan complete(const Problem& problem, Plan plan) {
    const double room = plan.memory - factorBytes(problem);
    plan.slices = fitSlices(problem, plan, room);
    const CostModel costs(problem, plan);
    const auto affordable = [&](Strategy strategy) {
        return static_cast<Index>(std::clamp(room / std::max(costs.bytesPerDimension(strategy), 1.0), 0.0,
                                             double{defaults::greatestOrderCap}));
    };
    plan.strategy = cheapest(problem, costs, room, plan.strategy);
    plan.cost = costs.of(plan.strategy);
    plan.budgets = costs.budgets();
    scheduleSlices(problem, costs, plan);

    // One basis has to serve the finest time scale and the whole span; halfway between, by ratio, suits both.
    plan.wholeRunGamma = defaults::offRound * std::sqrt(problem.finestScale * problem.span());
    plan.marchGamma = std::min(plan.wholeRunGamma,
                               defaults::offRound * problem.span() / (plan.breakpoints + 1) / defaults::bestGammas);
    plan.gamma = plan.strategy == Strategy::march ? plan.marchGamma : plan.wholeRunGamma;
    if (problem.options.gamma > 0) {
        plan.gamma = plan.wholeRunGamma = plan.marchGamma = problem.options.gamma;
    }

    // A basis may grow until decomposing it costs as much as the other ways would.
    const double worthwhile = costs.worthwhileOrder(plan.strategy);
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
    plan.mostRelaxedOrder = std::min(2 * defaults::stepOrderCap, affordable(Strategy::march));
    plan.mayStall = plan.mostOrder < problem.states();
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

Plan makePlan(const Problem& problem, const Ranks& ranks, Strategy models) {
    const double breakpoints = distinctBreakpoints(problem);
    const double grid = breakpointGrid(problem);
    const auto [least, most] = countsToTry(problem, ranks);
    Plan best;
    for (int count = least; count <= most; ++count) {
        Plan plan = outline(problem, ranks, count);
        plan.breakpoints = breakpoints;
        plan.slices.grid = grid;
        plan.strategy = models != Strategy::automatic ? models : problem.options.strategy;
        if (const double needed = leastBytes(problem, plan); needed <= plan.memory) {
            plan = complete(problem, plan);
            best = count == least || plan.cost < best.cost ? plan : best;
        } else if (count == least) {
            throw Error("the run needs about " + brief(needed) + " bytes of memory, and " +
                        (problem.options.memory > 0 ? "mexp_memory allows " : "what is free allows ") +
                        brief(plan.memory) +
                        (plan.ranks > 1 ? " on each of " + std::to_string(plan.ranks) + " ranks" : ""));
        }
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

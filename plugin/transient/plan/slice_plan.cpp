#include "transient/plan/slice_plan.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include "linalg/lanes.hpp"
#include "support/threads.hpp"
#include "support/times.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// A grid is of use down to this share of TSTEP.
constexpr double finestGrid = 1.0 / 12;

/// The greatest multiple of `unit` that divides the first breakpoints of every signal; 0 if there is none of use.
double gridInUnits(const Problem& problem, double unit) {
    constexpr int piecesLookedAt = 200;
    constexpr double slack = 0.02;  // of a unit: an edge of a femtosecond is no reason to leave the grid
    const Analysis& analysis = *problem.analysis;
    std::int64_t units = 0;
    for (const Signal& signal : problem.excitation.signals) {
        double time = signal.pieceAt(withinRounding(analysis.begin)).end;
        for (int k = 0; k < piecesLookedAt && time < std::min(analysis.stop, 1e15 * unit); ++k) {
            units = std::gcd(units, std::llround(time / unit));
            if (std::abs(std::remainder(time, unit)) > slack * unit ||
                (units > 0 && static_cast<double>(units) * unit < finestGrid * analysis.step)) {
                return 0;
            }
            time = signal.pieceAt(time).end;
        }
    }
    return units > 0 ? static_cast<double>(units) * unit : analysis.step;
}

/// The median of the signals' shortest edges.
double typicalEdge(const Problem& problem) {
    std::vector<double> edges;
    for (const Signal& signal : problem.excitation.signals) {
        edges.push_back(signal.shortestEdge(problem.analysis->stop));
    }
    std::erase(edges, never);
    if (edges.empty()) {
        return 2 * problem.analysis->step;
    }
    const auto middle = edges.begin() + (std::ssize(edges) - 1) / 2;
    std::ranges::nth_element(edges, middle);
    return *middle;
}

/// A small circuit can be resolved in full, and a march that is forced is the paper's.
bool mayTakeSlices(const Problem& problem) {
    const Options& options = problem.options;
    if (options.strategy == Strategy::slices || options.slices > 1) {
        return problem.states() > 0;
    }
    return options.slices == 0 && options.strategy != Strategy::march && problem.states() > resolvableStates;
}

}  // namespace

/// The times in a deck are decimal, or else simple fractions of TSTEP.
double breakpointGrid(const Problem& problem) {
    const double step = problem.analysis->step;
    return std::max(gridInUnits(problem, std::pow(10, std::floor(std::log10(step)) - 2)), gridInUnits(problem, step / 120));
}

/// Half of the room is for the lanes and the models that carry their states, a quarter for the written probes, and the
/// rest for further factors.
SlicePlan fitSlices(const Problem& problem, const Plan& plan, double room) {
    constexpr double perNumber = sizeof(double);
    constexpr double vectorsPerLane = 10;
    SlicePlan slices{.grid = plan.slices.grid};
    const auto fitting = [](double bytes, double each) { return static_cast<Index>(std::clamp(bytes / (each + 1), 0.0, 1e9)); };
    const double perOrder = perNumber * laneCount * static_cast<double>(problem.states());
    const double perGroup = perNumber * laneCount * (vectorsPerLane * static_cast<double>(problem.unknowns()) + 3 * static_cast<double>(problem.probes()));
    const Index workers = std::min<Index>(problem.unknowns() >= threadedUnknowns ? plan.threads : 1,
                                          fitting(room / 2, perGroup + defaults::leastStepOrderCap * perOrder));
    const double perStep = perNumber * linalg::cubicTerms * static_cast<double>(problem.written());
    if (!mayTakeSlices(problem) || workers == 0 || fitting(room / 4, perStep) < defaults::leastRoundSteps) {
        return slices;
    }
    slices.count = problem.options.slices > 0 ? problem.options.slices : plan.ranks * workers * laneCount;
    slices.mostSteps = std::min({slices.count * defaults::mostSliceSteps, fitting(room / 4, perStep),
                                 std::max(fitting(defaults::roundBytes, perStep), 4 * defaults::leastRoundSteps)});
    slices.mostOrder = std::min(defaults::carryOrderCap, fitting(room / 2 / static_cast<double>(workers) - perGroup, perOrder));
    return slices;
}

double costInSlices(const Problem& problem, const CostModel& costs, const Plan& plan) {
    constexpr double gradedSteps = 8 * defaults::leastRoundSteps;
    const Analysis& analysis = *problem.analysis;
    const bool startsAtRest = analysis.start == Start::operatingPoint && analysis.heldNodes.empty() && problem.stages == 1;
    return costs.ofFixedSteps(plan.span / plan.slices.step) + (startsAtRest ? 0 : costs.ofStepsInTurn(gradedSteps));
}

void scheduleSlices(const Problem& problem, const CostModel& costs, Plan& plan) {
    SlicePlan& slices = plan.slices;
    if (slices.count == 0) {
        return;
    }
    const Options& options = problem.options;
    const double aim = std::max(options.tolerance, slices.grid > 0 ? 0 : defaults::roughAim * options.reltol);
    const double edges = std::min(std::cbrt(aim / defaults::halfEdgeTolerance) / 2, slices.grid > 0 ? defaults::mostEdgeShare : never);
    slices.step = std::min(edges * typicalEdge(problem), plan.span / defaults::leastRoundSteps);
    if (slices.grid > 0) {
        const double doublings = std::round(std::log2(slices.step / slices.grid));
        slices.step = slices.grid * std::exp2(problem.breakpoints > 0 ? std::min(0.0, doublings) : doublings);
    }
    while (costs.ofFixedSteps(plan.span / slices.step) > plan.budgets.baseline && slices.step < problem.analysis->step) {
        slices.step *= 2;
    }
    const double cost = costInSlices(problem, costs, plan);
    const bool isCheaper = options.strategy == Strategy::automatic && plan.cost > std::max(cost, plan.budgets.brief);
    slices.comesFirst = isCheaper || options.strategy == Strategy::slices || (options.slices > 1 && plan.strategy == Strategy::march);
    plan.cost = slices.comesFirst ? cost : plan.cost;
}

}  // namespace mexp

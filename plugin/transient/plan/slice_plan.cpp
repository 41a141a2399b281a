#include "transient/plan/slice_plan.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <map>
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
    constexpr double slack = 0.05;  // of a unit: an edge of a femtosecond is no reason to leave the grid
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

/// Empty if there are more than so many.
std::vector<Shock> shocksOf(const Problem& problem, double shortest, double most) {
    const Analysis& analysis = *problem.analysis;
    const auto isShock = [&](const Piece& piece) {
        return withinRounding(piece.begin) >= analysis.begin &&
               (piece.jumps() || (piece.slope != 0 && piece.end - piece.begin < shortest));
    };
    std::map<double, double> lengths;
    for (const Signal& signal : problem.excitation.signals) {
        bool hasAny = false;
        signal.forEachDistinctPiece(analysis.begin, analysis.stop,
                                    [&](const Piece& piece) { hasAny = hasAny || isShock(piece); });
        for (double time = analysis.begin; hasAny && withinRounding(time) < analysis.stop;) {
            const Piece piece = signal.pieceAt(time);
            if (isShock(piece)) {
                const double length = piece.jumps() ? 0 : piece.end - piece.begin;
                const auto near = lengths.lower_bound(2 * piece.begin - withinRounding(piece.begin));
                const bool isKnown = near != lengths.end() && near->first <= withinRounding(piece.begin);
                double& shortestHere = isKnown ? near->second : lengths[piece.begin];
                shortestHere = isKnown ? std::min(shortestHere, length) : length;
            }
            if (static_cast<double>(lengths.size()) > most) {
                return {};
            }
            time = piece.end;
        }
    }
    std::vector<Shock> shocks;
    std::ranges::transform(lengths, std::back_inserter(shocks), [](const auto& found) {
        return Shock{found.first, found.second};
    });
    return shocks;
}

/// The spans behind a shock, with their factorizations.
double costOfShock(const CostModel& costs) {
    constexpr double spans = 5;
    constexpr double solvesPerFactorization = 60;
    return spans * (costs.ofStepsInTurn(2 * defaults::leastRoundSteps) + 3 * solvesPerFactorization * costs.ofSolve());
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
    return std::max(gridInUnits(problem, std::pow(10, std::floor(std::log10(step)) - 2)),
                    gridInUnits(problem, step / 120));
}

/// Half of the room is for the lanes and the models that carry their states, a quarter for the written probes, and the
/// rest for further factors.
SlicePlan fitSlices(const Problem& problem, const Plan& plan, double room) {
    constexpr double perNumber = sizeof(double);
    constexpr double vectorsPerLane = 10;
    SlicePlan slices{.grid = plan.slices.grid};
    const auto fitting = [](double bytes, double each) {
        return static_cast<Index>(std::clamp(bytes / (each + 1), 0.0, 1e9));
    };
    const double perOrder = perNumber * laneCount * static_cast<double>(problem.states());
    const double perGroup =
        perNumber * laneCount *
        (vectorsPerLane * static_cast<double>(problem.unknowns()) + 3 * static_cast<double>(problem.probes()));
    const Index workers = std::min<Index>(problem.unknowns() >= threadedUnknowns ? plan.threads : 1,
                                          fitting(room / 2, perGroup + defaults::leastStepOrderCap * perOrder));
    const double perStep = perNumber * linalg::cubicTerms * static_cast<double>(problem.written());
    if (!mayTakeSlices(problem) || workers == 0 || fitting(room / 4, perStep) < defaults::leastRoundSteps) {
        return slices;
    }
    slices.maySettle = problem.states() > resolvableStates || problem.options.strategy == Strategy::slices;
    slices.count = problem.options.slices > 0 ? problem.options.slices : plan.ranks * workers * laneCount;
    slices.mostSteps = std::min({slices.count * defaults::mostSliceSteps, fitting(room / 4, perStep),
                                 std::max(fitting(defaults::roundBytes, perStep), 4 * defaults::leastRoundSteps)});
    slices.mostOrder =
        std::min(defaults::carryOrderCap, fitting(room / 2 / static_cast<double>(workers) - perGroup, perOrder));
    return slices;
}

double costInSlices(const Problem& problem, const CostModel& costs, const Plan& plan) {
    const Analysis& analysis = *problem.analysis;
    const bool startsAtRest =
        analysis.start == Start::operatingPoint && analysis.heldNodes.empty() && problem.stages == 1;
    const auto shocks = static_cast<double>(plan.slices.shocks.size() + (startsAtRest ? 0 : 1));
    return costs.ofFixedSteps(plan.span / plan.slices.step) + shocks * costOfShock(costs);
}

void findShocks(const Problem& problem, Plan& plan) {
    if (plan.slices.count > 0) {
        const double most = plan.budgets.ceiling / costOfShock(CostModel(problem, plan));
        plan.slices.shocks =
            shocksOf(problem, defaults::quietShare * plan.slices.step, std::min(most, defaults::mostShocks));
    }
}

void scheduleSlices(const Problem& problem, const CostModel& costs, Plan& plan) {
    SlicePlan& slices = plan.slices;
    if (slices.count == 0) {
        return;
    }
    const Options& options = problem.options;
    const bool isRough = slices.grid == 0;
    const double aim = std::max(options.tolerance, isRough ? defaults::roughAim * options.reltol : 0);
    const double edges = std::cbrt(aim / defaults::halfEdgeTolerance) / 2;
    slices.step = std::min(
        std::min(edges, isRough ? defaults::mostRoughEdgeShare : defaults::mostEdgeShare) * typicalEdge(problem),
        plan.span / defaults::leastRoundSteps);
    while (costs.ofFixedSteps(plan.span / slices.step) > plan.budgets.baseline &&
           slices.step < problem.analysis->step) {
        slices.step *= 2;
    }
    if (!isRough) {
        const double doublings = std::round(std::log2(slices.step / slices.grid));
        const double pairs = std::ceil(slices.grid / slices.step / 2 - 0.25);
        slices.step =
            doublings < 0 ? slices.grid / pairs / 2 : slices.grid * std::exp2(problem.breakpoints > 0 ? 0 : doublings);
    }
    const double perSigns = costs.ofStep(0, defaults::ringingOrder);
    slices.signPatterns = std::clamp<Index>(static_cast<Index>(plan.budgets.brief / 4 / perSigns), 1, laneCount);
    findShocks(problem, plan);
    const double cost = costInSlices(problem, costs, plan);
    // Behind the switches of a large circuit, finer steps cost more than models that pass over the ringing.
    const bool skips = problem.stages > 1 && problem.canRing && plan.mayWarn && plan.strategy == Strategy::superpose &&
                       costOfShock(costs) > defaults::gradedShare * plan.budgets.patient;
    plan.skippingShare = skips ? defaults::firstSkipping * options.reltol : 0;
    const bool isCheaper =
        !skips && options.strategy == Strategy::automatic && plan.cost > std::max(cost, plan.budgets.brief);
    slices.comesFirst =
        isCheaper || options.strategy == Strategy::slices || (options.slices > 1 && plan.strategy == Strategy::march);
    plan.cost = slices.comesFirst ? cost : plan.cost;
}

}  // namespace mexp

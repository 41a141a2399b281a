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
        double time = signal.pieceAt(withinRounding(problem.begin)).end;
        for (int k = 0; k < piecesLookedAt && time < std::min(problem.stop, 1e15 * unit); ++k) {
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
        edges.push_back(signal.shortestEdge(problem.stop));
    }
    std::erase(edges, never);
    if (edges.empty()) {
        return 2 * problem.analysis->step;
    }
    const auto middle = edges.begin() + (std::ssize(edges) - 1) / 2;
    std::ranges::nth_element(edges, middle);
    return *middle;
}

/// The spans behind a shock, with their factorizations.
double costOfShock(const CostModel& costs) {
    constexpr double spans = 5;
    constexpr double solvesPerFactorization = 60;
    return spans * (costs.ofStepsInTurn(2 * defaults::leastBatchSteps) + 3 * solvesPerFactorization * costs.ofSolve());
}

/// A small circuit can be resolved in full, and a march that is forced is the paper's.
bool mayTakeSlices(const Problem& problem) {
    const Options& options = problem.options;
    if (options.strategy == Strategy::slices || options.slices > 1) {
        return problem.states() > 0;
    }
    return options.slices == 0 && options.strategy != Strategy::march && problem.isLarge();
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
    if (!mayTakeSlices(problem) || workers == 0 || fitting(room / 4, perStep) < defaults::leastBatchSteps) {
        return slices;
    }
    slices.count = problem.options.slices > 0 ? problem.options.slices : plan.ranks * workers * laneCount;
    slices.mostSteps = std::min({slices.count * defaults::mostSliceSteps, fitting(room / 4, perStep),
                                 std::max(fitting(defaults::batchBytes, perStep), 4 * defaults::leastBatchSteps)});
    slices.mostOrder =
        std::min(defaults::carryOrderCap, fitting(room / 2 / static_cast<double>(workers) - perGroup, perOrder));
    return slices;
}

double costInSlices(const Problem& problem, const CostModel& costs, const Plan& plan) {
    const bool startsAtRest = problem.startsAtRest() && problem.stages == 1;
    const auto shocks = static_cast<double>(plan.slices.shocks.size() + (startsAtRest ? 0 : 1));
    return costs.ofFixedSteps(plan.span / plan.slices.step) + shocks * costOfShock(costs);
}

std::vector<Shock> shocksOf(const Problem& problem, const Plan& plan) {
    if (plan.slices.count == 0) {
        return {};
    }
    const double shortest = defaults::quietShare * plan.slices.step;
    const double most = std::min(plan.budgets.ceiling / costOfShock(CostModel(problem, plan)), defaults::mostShocks);
    const auto isShock = [&](const Piece& piece) {
        return withinRounding(piece.begin) >= problem.begin &&
               (piece.jumps() || (piece.slope != 0 && piece.end - piece.begin < shortest));
    };
    std::map<double, double> lengths;
    for (const Signal& signal : problem.excitation.signals) {
        bool hasAny = false;
        signal.forEachDistinctPiece(problem.begin, problem.stop,
                                    [&](const Piece& piece) { hasAny = hasAny || isShock(piece); });
        for (double time = problem.begin; hasAny && withinRounding(time) < problem.stop;) {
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

void scheduleSlices(const Problem& problem, const CostModel& costs, Plan& plan) {
    SlicePlan& slices = plan.slices;
    // Behind the switches of a large circuit, finer steps cost more than models that pass over the ringing.
    plan.leeway = leewayOf(problem, slices.count > 0,
                           slices.count > 0 && plan.strategy == Strategy::superpose &&
                               costOfShock(costs) > defaults::gradedShare * plan.budgets.patient);
    if (slices.count == 0) {
        return;
    }
    const Options& options = problem.options;
    const bool isRough = slices.grid == 0;
    const double aim = std::max(options.tolerance, isRough ? defaults::roughAim * options.reltol : 0);
    const double edges = std::cbrt(aim / defaults::halfEdgeTolerance) / 2;
    slices.step = std::min(
        std::min(edges, isRough ? defaults::mostRoughEdgeShare : defaults::mostEdgeShare) * typicalEdge(problem),
        plan.span / defaults::leastBatchSteps);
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
    slices.shocks = shocksOf(problem, plan);
    const double cost = costInSlices(problem, costs, plan);
    const bool isCheaper = !plan.leeway.maySkipRinging && options.strategy == Strategy::automatic &&
                           plan.cost > std::max(cost, plan.budgets.brief);
    slices.comesFirst =
        isCheaper || options.strategy == Strategy::slices || (options.slices > 1 && plan.strategy == Strategy::march);
    plan.cost = slices.comesFirst ? cost : plan.cost;
}

}  // namespace mexp

#include "transient/plan/planner.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/lanes.hpp"
#include "sources/breakpoint_walk.hpp"
#include "support/free_memory.hpp"
#include "support/text.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {

namespace {

/// Costs in nanoseconds, measured on the benchmark's machine. Only their ratios matter.
struct Costs {
    static constexpr double solvePerEntry = 1.2;      ///< One right-hand side, per entry of the factors.
    static constexpr double blockShare = 0.3;         ///< Of that, for each one in a full block.
    static constexpr double slicedShare = 0.5;        ///< Of a step of a march, for both passes of one in a slice.
    static constexpr double orthogonalization = 0.8;  ///< Per state and basis vector.
    static constexpr double product = 0.12;           ///< Per multiplication in a dense product.
    static constexpr double modeStep = 1;             ///< Advancing one row of a modal system.
    static constexpr double breakpointEvent = 60;     ///< Finding a signal's next piece.
    static constexpr double estimate = 4e4;           ///< Modelling and sampling a small basis once.
    static constexpr double decomposition = 40;       ///< Per cubed dimension, summed over a basis's growth.
};

/// Typical dimensions, for the whole run and for one step, and how often a model's error is estimated on the way there.
constexpr double wholeRunDimension = 24;
constexpr double stepDimension = 10;
constexpr double wholeRunRounds = 6;
constexpr double stepRounds = 2;
constexpr double samplesPerRound = 150;

double factorEntries(const Problem& problem) {
    const auto stored =
        static_cast<double>(problem.equations.conductance.nonZeros() + problem.equations.capacitance.nonZeros());
    // The fill of a planar network grows with the logarithm of its size.
    return stored * std::max(1.0, std::log2(stored + 1) / 2 - 5);
}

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

class CostModel {
public:
    CostModel(const Problem& problem, double breakpoints)
        : states_(static_cast<double>(problem.states())),
          signals_(static_cast<double>(problem.signals())),
          probes_(static_cast<double>(problem.probes())),
          threads_(problem.options.threads),
          breakpoints_(breakpoints),
          events_(problem.breakpoints),
          points_((problem.analysis->stop - std::max(problem.analysis->writeFrom, problem.analysis->begin)) /
                      problem.analysis->step +
                  breakpoints),
          solve_(Costs::solvePerEntry * factorEntries(problem)),
          dimension_(std::min(states_, problem.states() <= defaults::exactPassiveStates ? states_ : wholeRunDimension) +
                     1) {
        for (const Signal& signal : problem.excitation.signals) {
            toneSignals_ += signal.rates().empty() ? 0 : 1;
        }
    }

    [[nodiscard]] double superpose() const {
        const double sampling = samplesPerRound * dimension_ * probes_ * Costs::product;
        return bases(signals_, sampling) + events_ * wholeRunRounds * breakpointCost() +
               evaluation(signals_ * dimension_);
    }

    [[nodiscard]] double adjoint() const {
        const double sampling = events_ * breakpointCost() + signals_ * dimension_ * dimension_ * Costs::product;
        return bases(probes_, sampling) + events_ * probes_ * breakpointCost() + evaluation(probes_ * dimension_);
    }

    [[nodiscard]] double march(Index slices) const {
        const double dimension = std::min(stepDimension, states_) + 2;
        const double building = dimension * (solve_ + dimension * states_ * Costs::orthogonalization + probes_);
        const double estimating = stepRounds * (Costs::estimate + 30 * dimension * probes_ * Costs::product);
        const double sliced =
            slices > 1 ? Costs::slicedShare / std::min(threads_, static_cast<double>(groupsFor(slices))) : 1;
        return sliced * (breakpoints_ + 1) * (building + estimating * (1 + toneSignals_) + 10 * signals_) +
               bases(toneSignals_, 0) + evaluation(dimension * (1 + toneSignals_));
    }

    /// What a fixed-step method would take.
    [[nodiscard]] double stepping() const { return points_ * solve_; }

    /// Bytes per dimension of the bases: their vectors, their readouts, and the modal system made of those.
    [[nodiscard]] double bytesPerDimension(Strategy strategy) const {
        constexpr double perNumber = sizeof(double);
        if (strategy == Strategy::adjoint) {
            return perNumber * ((probes_ + 1) * (states_ + 6 * signals_ + probes_));
        }
        return perNumber * (1 + (strategy == Strategy::march ? toneSignals_ : signals_)) * (states_ + 3 * probes_);
    }

    [[nodiscard]] double dimension() const { return dimension_; }

private:
    [[nodiscard]] double breakpointCost() const { return Costs::breakpointEvent + 2 * dimension_ * Costs::modeStep; }

    [[nodiscard]] double bases(double count, double sampling) const {
        const double each = std::ceil(count / threads_);
        const double solving = each > 0 ? solve_ * std::max(1.0, each * Costs::blockShare) : 0;
        return dimension_ * (solving + each * dimension_ * states_ * Costs::orthogonalization) +
               each * wholeRunRounds * (Costs::estimate + sampling);
    }

    [[nodiscard]] double evaluation(double rows) const {
        return points_ * rows * (2 * Costs::modeStep + probes_ * Costs::product);
    }

    double states_;
    double signals_;
    double probes_;
    double threads_;
    double breakpoints_;
    double events_;
    double points_;
    double solve_;
    double dimension_;
    double toneSignals_ = 0;
};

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
        return static_cast<Index>(std::min(bytes / (each + 1), 1e9));
    };

    // Half of the memory is for the bases, which must reach half their cap, and a quarter for the points.
    const auto byBreakpoints = static_cast<Index>(std::min(plan.breakpoints, 1e9)) / defaults::leastSliceSteps;
    const Index byMemory = std::min(fitting(room, perOrder * defaults::laneOrderCap),
                                    fitting(room / 4, perStep * defaults::leastSliceSteps));
    const Index groups = std::min<Index>(problem.options.threads, std::min(byBreakpoints, byMemory) / laneCount);
    const Index slices = asked > 0 ? std::min<Index>(asked, byMemory / laneCount * laneCount) : groups * laneCount;
    if (slices < 2) {
        return;
    }
    const auto lanes = static_cast<double>(groupsFor(slices) * laneCount);
    plan.slices = slices;
    plan.sliceSteps =
        std::min(fitting(room / 4, lanes * perStep), std::clamp(fitting(defaults::roundBytes, lanes * perStep),
                                                                defaults::leastSliceSteps, defaults::mostSliceSteps));
    plan.mostLaneOrder = std::min(defaults::laneOrderCap, fitting(room / 2, lanes * perOrder));
    plan.mostCarryOrder = std::min(defaults::carryOrderCap, fitting(room / 2, lanes * perNumber * states));
}

Strategy cheapest(const Problem& problem, const CostModel& costs, double room, Index slices) {
    const auto fits = [&](Strategy strategy) { return costs.bytesPerDimension(strategy) * costs.dimension() <= room; };
    if (problem.options.strategy != Strategy::automatic) {
        return fits(problem.options.strategy) ? problem.options.strategy : Strategy::march;
    }
    const double superpose = fits(Strategy::superpose) ? costs.superpose() : never;
    const double adjoint = fits(Strategy::adjoint) ? costs.adjoint() : never;
    const bool small = problem.states() <= defaults::exactPassiveStates && std::min(superpose, adjoint) < 1e7;
    if (!small && problem.signals() > 1 && costs.march(slices) < std::min(superpose, adjoint)) {
        return Strategy::march;
    }
    if (std::min(superpose, adjoint) == never) {
        return Strategy::march;
    }
    return problem.signals() > problem.probes() && adjoint < superpose ? Strategy::adjoint : Strategy::superpose;
}

}  // namespace

double factorBytes(const Problem& problem) {
    constexpr double bytesPerEntry = 12;
    return bytesPerEntry * factorEntries(problem);
}

Plan makePlan(const Problem& problem) {
    Plan plan;
    plan.span = problem.span();
    plan.isGammaFixed = problem.options.gamma > 0;
    plan.breakpoints = distinctBreakpoints(problem);
    constexpr double shareOfFree = 0.8;
    plan.memory = problem.options.memory > 0 ? problem.options.memory : shareOfFree * freeMemory();
    const CostModel costs(problem, plan.breakpoints);
    const double room = plan.memory - factorBytes(problem);
    const auto affordable = [&](Strategy strategy) {
        return static_cast<Index>(std::clamp(room / std::max(costs.bytesPerDimension(strategy), 1.0), 0.0,
                                             double{defaults::greatestOrderCap}));
    };
    if (const Index least = std::min(defaults::leastStepOrderCap, problem.states());
        room < 0 || affordable(Strategy::march) < least) {
        const double needed =
            factorBytes(problem) + static_cast<double>(least) * costs.bytesPerDimension(Strategy::march);
        throw Error("the run needs about " + brief(needed) + " bytes of memory, and " +
                    (problem.options.memory > 0 ? "mexp_memory allows " : "what is free allows ") + brief(plan.memory));
    }
    planSlices(problem, room - factorBytes(problem), plan);
    plan.strategy = cheapest(problem, costs, room, plan.slices);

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
        std::cbrt((costs.march(plan.slices) + costs.stepping()) / std::max(count, 1.0) / Costs::decomposition);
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

}  // namespace mexp

#include "transient/plan/cost_model.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/lanes.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// Costs in nanoseconds, measured on the benchmark's machine.
struct Costs {
    static constexpr double solvePerEntry = 1.2;  ///< One right-hand side, per entry of the factors.
    static constexpr double blockShare = 0.3;     ///< Of that, for each one in a full block.
    static constexpr double baselineShare = 2.2;  ///< Of that, for a step of the baseline with its KLU.
    static constexpr double laneStepShare = 5;    ///< Of that, for a fixed step of eight lanes.
    static constexpr double leastLaneStep = 5e3;  ///< Such a step on the smallest circuit.
    static constexpr double batchShare = 1.7;     ///< Of those, for each with its first pass and its carries.
    static constexpr double surveyedProbe = 25;   ///< In such a step.
    static constexpr double baselineProbe = 3;    ///< In one of the baseline.
    static constexpr double decomposition = 40;   ///< Per cubed order, summed over a model's growth.
    static constexpr double modeFactor = 15;      ///< Finding how a row advances over a new length of time.
    static constexpr double toneFit = 150;  ///< Fitting one exponential on one step, or advancing a mode under it.
    static constexpr double orthogonalization = 0.8;  ///< Per state and basis vector.
    static constexpr double product = 0.12;           ///< Per multiplication in a dense product.
    static constexpr double screenedShare = 0.02;     ///< Of that, for a point that is screened.
    static constexpr double currentShare = 3;         ///< Of that, for a watched current, which is not.
    static constexpr double modeStep = 1;             ///< Advancing one row of a modal system.
    static constexpr double breakpointEvent = 60;     ///< Finding a signal's next piece.
    static constexpr double estimate = 4e4;           ///< Modelling and sampling a small basis once.
    static constexpr double byte = 2;                 ///< Packing one, sending it at 10 Gbit/s, and unpacking it.
    static constexpr double rank = 1e7;               ///< Waiting for a rank to wake, summed over a run's messages.
};

/// The typical dimensions for the whole run and for a step, and how often a model's error is estimated on the way.
constexpr double wholeRunDimension = 24;
constexpr double stepDimension = 10;
constexpr double wholeRunEstimates = 6;
constexpr double stepEstimates = 2;
constexpr double samplesPerEstimate = 150;

/// Making the screens of a run costs about as much as so many points.
constexpr double screenPoints = 400;

/// A band of a sweep costs about so many solves, with its factorization.
constexpr double solvesPerBand = 150;

}  // namespace

double factorEntries(const Problem& problem) {
    const auto stored =
        static_cast<double>(problem.equations.conductance.nonZeros() + problem.equations.capacitance.nonZeros());
    // The fill of a planar network grows with the logarithm of its size.
    return stored * std::max(1.0, std::log2(stored + 1) / 2 - 5);
}

CostModel::CostModel(const Problem& problem, const Plan& plan)
    : states_(static_cast<double>(problem.states())),
      signals_(static_cast<double>(problem.signals())),
      probes_(static_cast<double>(problem.probes())),
      written_(static_cast<double>(problem.written())),
      watchedCurrents_(problem.readout.isCurrent.tail(problem.watched()).sum()),
      ranks_(plan.ranks),
      threads_(plan.threads),
      slices_(static_cast<double>(plan.slices.count)),
      stages_(problem.stages),
      breakpoints_(plan.breakpoints),
      unevenSteps_(plan.slices.grid > 0 ? 0 : plan.breakpoints),
      events_(problem.breakpoints),
      steps_(problem.span() / problem.analysis->step),
      points_(std::max(0.0, problem.stop - std::max(problem.analysis->writeFrom, problem.begin)) /
                  problem.analysis->step +
              plan.breakpoints),
      solve_(Costs::solvePerEntry * factorEntries(problem)),
      dimension_(std::min(states_, problem.states() <= defaults::exactPassiveStates ? states_ : wholeRunDimension) + 1),
      expectedOrder_(dimension_),
      circuitBytes_(static_cast<double>(sizeof(Element) * problem.circuit->elements.size())) {
    for (const Signal& signal : problem.excitation.signals) {
        toneSignals_ += signal.rates().empty() ? 0 : 1;
        tones_ += static_cast<double>(signal.rates().size());
    }
    // Every node of a large grid, or any that is written right behind each breakpoint, shows its fastest ringing.
    if (problem.canRing && problem.isLarge() && (problem.watched() > 0 || unevenSteps_ > steps_) &&
        breakpoints_ > dimension_) {
        expectedOrder_ = defaults::plateauOrder;
    }
}

double CostModel::of(Strategy strategy) const {
    return strategy == Strategy::march ? march() : ofWholeRun(strategy, expectedOrder_);
}

/// Each estimate takes a model through all its breakpoints. An adjoint model has those of every signal.
double CostModel::ofWholeRun(Strategy strategy, double order) const {
    const bool isAdjoint = strategy == Strategy::adjoint;
    const double count = isAdjoint ? probes_ : signals_;
    const double each = std::ceil(count / (ranks_ * threads_));
    const double rows = order * (1 + (isAdjoint ? tones_ : 0));  // each tone is advanced beside each mode
    const double toneStep = order * tones_ * Costs::toneFit;     // to a time that is not on the grid
    const double sampling =
        isAdjoint
            ? walk(events_, rows) + signals_ * order * order * Costs::product + samplesPerEstimate * toneStep
            : walk(events_ / std::max(signals_, 1.0), order) + samplesPerEstimate * order * probes_ * Costs::product;
    const double sent = isAdjoint ? probes_ * signals_ : signals_ * (2 * probes_ - written_);
    const double writing = 2 * walk(events_, count * rows) + (isAdjoint ? count : 1) * samplesPerEstimate * toneStep;
    return bases(count, order, ranks_) + each * wholeRunEstimates * sampling + writing +
           evaluation(count * order, ranks_) + sending(order * sent);
}

Index CostModel::affordableOrder(Strategy strategy, double allowance) const {
    Index order = defaults::greatestOrderCap;
    while (order > defaults::wholeRunFirstOrder && ofWholeRun(strategy, static_cast<double>(order)) > allowance) {
        order -= order / 8;
    }
    return order;
}

double CostModel::worthwhileOrder(Strategy strategy) const {
    const double count = std::max(strategy == Strategy::adjoint ? probes_ : signals_, 1.0);
    return std::cbrt((march() + points_ * solve_) / count / Costs::decomposition);
}

double CostModel::ofStep(double from, double to) const {
    const double vectors = to - std::max(from, 0.0) + (from < 0 ? 2 : 0);
    const double building = vectors * (solve_ + to * states_ * Costs::orthogonalization + probes_);
    const double estimating = stepEstimates * (Costs::estimate + 30 * to * probes_ * Costs::product);
    return building + estimating * (1 + toneSignals_) + Costs::decomposition * to * to * to + 10 * signals_;
}

double CostModel::march() const {
    const double dimension = std::min(stepDimension, states_);
    return (breakpoints_ + 1) * ofStep(-1, dimension) + bases(toneSignals_, dimension_, 1) +
           evaluation((dimension + 2) * (1 + toneSignals_), 1) + sending(0);
}

double CostModel::laneStep() const {
    return Costs::leastLaneStep + Costs::laneStepShare * solve_ + Costs::surveyedProbe * probes_ + 2 * signals_ +
           laneCount * Costs::toneFit * tones_;
}

/// In a batch, some ten states travel for each slice.
double CostModel::ofFixedSteps(double steps) const {
    const double lanes = std::clamp(slices_, 1.0, laneCount * ranks_ * threads_);
    const double perStep = 10 * states_ / defaults::mostSliceSteps + linalg::cubicTerms * written_;
    return steps / lanes * Costs::batchShare * laneStep() + sending(steps * perStep);
}

double CostModel::ofStepsInTurn(double steps) const {
    return steps / 2 * laneStep() + ofFixedSteps(steps);
}

/// The stages of a chain share what a whole run is given outright.
Budgets CostModel::budgets() const {
    const double step = Costs::baselineShare * solve_ + Costs::baselineProbe * probes_;
    const double brief = defaults::briefWork / stages_;
    const double baseline = std::max(brief, steps_ * step);
    const double fair = std::max(defaults::fairBaselineShare * baseline, defaults::shortWork / stages_);
    const double patient = defaults::patientWork / stages_;
    const double ceiling = std::max({fair, patient, defaults::ceilingBaselines * (steps_ + breakpoints_) * step});
    return {brief, baseline, fair, patient, ceiling, std::max(ceiling, defaults::waveBaselines * steps_ * step)};
}

double CostModel::sweep(double bands, double bytes) const {
    return std::ceil(bands / ranks_) * solvesPerBand * solve_ + sending(bytes / sizeof(double));
}

double CostModel::bytesPerDimension(Strategy strategy) const {
    constexpr double perNumber = sizeof(double);
    if (strategy == Strategy::adjoint) {
        return perNumber * ((std::ceil(probes_ / ranks_) + 1) * states_ + (probes_ + 1) * (6 * signals_ + probes_));
    }
    const double models = strategy == Strategy::march ? toneSignals_ : signals_;
    const double held = strategy == Strategy::march ? models : std::ceil(models / ranks_);
    return perNumber * ((1 + held) * states_ + (1 + models) * 3 * probes_);
}

/// Taking a modal system of so many rows through so many of the signals' breakpoints.
double CostModel::walk(double events, double rows) const {
    const double share = events / std::max(events_, 1.0);
    return events * Costs::breakpointEvent +
           rows * share * (breakpoints_ * 2 * Costs::modeStep + unevenSteps_ * Costs::modeFactor);
}

double CostModel::bases(double count, double order, double ranks) const {
    const double each = std::ceil(count / (ranks * threads_));
    const double solving = each > 0 ? solve_ * std::max(1.0, each * Costs::blockShare) : 0;
    return order * (solving + each * order * states_ * Costs::orthogonalization) +
           each * (wholeRunEstimates * Costs::estimate + Costs::decomposition * order * order * order);
}

/// The watched probes are dealt out to the searchers, which screen all but the first points.
double CostModel::evaluation(double rows, double searchers) const {
    const double searched = std::min(points_, screenPoints + Costs::screenedShare * points_);
    return rows *
           (points_ * (2 * Costs::modeStep + written_ * Costs::product) +
            (searched * (probes_ - written_ - watchedCurrents_) + points_ * watchedCurrents_ * Costs::currentShare) /
                searchers * Costs::product);
}

/// The circuit to each other rank, and their share of so many numbers. All pass through the first rank.
double CostModel::sending(double numbers) const {
    return (ranks_ - 1) * (Costs::rank + Costs::byte * (circuitBytes_ + sizeof(double) * numbers / ranks_));
}

}  // namespace mexp

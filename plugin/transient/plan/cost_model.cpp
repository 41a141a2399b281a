#include "transient/plan/cost_model.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/lanes.hpp"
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
    static constexpr double sievedShare = 0.02;       ///< Of that, for a point that is sieved.
    static constexpr double modeStep = 1;             ///< Advancing one row of a modal system.
    static constexpr double breakpointEvent = 60;     ///< Finding a signal's next piece.
    static constexpr double estimate = 4e4;           ///< Modelling and sampling a small basis once.
    static constexpr double byte = 2;                 ///< Packing one, sending it at 10 Gbit/s, and unpacking it.
    static constexpr double rank = 1e7;               ///< Waiting for a rank to wake, summed over a run's messages.
};

/// The typical dimension for the whole run, and how often a model's error is estimated on the way there and in a step.
constexpr double wholeRunDimension = 24;
constexpr double wholeRunRounds = 6;
constexpr double stepRounds = 2;
constexpr double samplesPerRound = 150;

/// Making the sieves of a run costs about as much as so many points.
constexpr double sievePoints = 400;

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
      ranks_(plan.ranks),
      threads_(plan.threads),
      slices_(static_cast<double>(plan.slices)),
      sliceSteps_(static_cast<double>(plan.sliceSteps)),
      breakpoints_(plan.breakpoints),
      events_(problem.breakpoints),
      points_((problem.analysis->stop - std::max(problem.analysis->writeFrom, problem.analysis->begin)) /
                  problem.analysis->step +
              plan.breakpoints),
      solve_(Costs::solvePerEntry * factorEntries(problem)),
      dimension_(std::min(states_, problem.states() <= defaults::exactPassiveStates ? states_ : wholeRunDimension) + 1),
      circuitBytes_(static_cast<double>(sizeof(Element) * problem.circuit->elements.size())) {
    for (const Signal& signal : problem.excitation.signals) {
        toneSignals_ += signal.rates().empty() ? 0 : 1;
    }
}

double CostModel::of(Strategy strategy) const {
    return strategy == Strategy::superpose ? superpose() : strategy == Strategy::adjoint ? adjoint() : march();
}

double CostModel::superpose() const {
    const double sampling = samplesPerRound * dimension_ * probes_ * Costs::product;
    return bases(signals_, ranks_, sampling) + events_ * wholeRunRounds * breakpointCost() +
           evaluation(signals_ * dimension_, ranks_) + sending(signals_ * dimension_ * (2 * probes_ - written_));
}

double CostModel::adjoint() const {
    const double sampling = events_ * breakpointCost() + signals_ * dimension_ * dimension_ * Costs::product;
    return bases(probes_, ranks_, sampling) + events_ * probes_ * breakpointCost() +
           evaluation(probes_ * dimension_, ranks_) + sending(probes_ * dimension_ * signals_);
}

/// In a round, six states travel for each slice, and to each rank the carried sums and some thirty figures a probe.
double CostModel::march() const {
    const double dimension = std::min(stepDimension, states_) + 2;
    const double building = dimension * (solve_ + dimension * states_ * Costs::orthogonalization + probes_);
    const double estimating = stepRounds * (Costs::estimate + 30 * dimension * probes_ * Costs::product);
    const double stepping = (breakpoints_ + 1) * (building + estimating * (1 + toneSignals_) + 10 * signals_);
    const double rest = bases(toneSignals_, 1, 0) + evaluation(dimension * (1 + toneSignals_), 1);
    if (slices_ == 1) {
        return stepping + rest + sending(0);
    }
    const double rounds = std::ceil(breakpoints_ / (slices_ * sliceSteps_));
    const double perRound = slices_ * states_ * (6 + ranks_ / 2) + ranks_ * 30 * probes_;
    return stepping * Costs::slicedShare / std::min(ranks_ * threads_, std::ceil(slices_ / laneCount)) + rest +
           sending(rounds * perRound + breakpoints_ * dimension * written_);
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

double CostModel::breakpointCost() const {
    return Costs::breakpointEvent + 2 * dimension_ * Costs::modeStep;
}

double CostModel::bases(double count, double ranks, double sampling) const {
    const double each = std::ceil(count / (ranks * threads_));
    const double solving = each > 0 ? solve_ * std::max(1.0, each * Costs::blockShare) : 0;
    return dimension_ * (solving + each * dimension_ * states_ * Costs::orthogonalization) +
           each * wholeRunRounds * (Costs::estimate + sampling);
}

/// The watched probes are dealt out to the searchers, which sieve all but the first points.
double CostModel::evaluation(double rows, double searchers) const {
    const double searched = std::min(points_, sievePoints + Costs::sievedShare * points_);
    return rows * (points_ * (2 * Costs::modeStep + written_ * Costs::product) +
                   searched * (probes_ - written_) / searchers * Costs::product);
}

/// The circuit to each other rank, and their share of so many numbers. All pass through the first rank.
double CostModel::sending(double numbers) const {
    return (ranks_ - 1) * (Costs::rank + Costs::byte * (circuitBytes_ + sizeof(double) * numbers / ranks_));
}

}  // namespace mexp

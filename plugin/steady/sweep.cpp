#include "steady/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/free_memory.hpp"
#include "support/stopwatch.hpp"
#include "support/threads.hpp"

namespace mexp {

namespace {

/// A band reaches this far to either side of 1 / γ. A diffusing network then takes twice the vectors that it takes at
/// 1 / γ itself, which costs about as much as the factors of another band.
constexpr double bandReach = 10;

/// A direct solve loads the matrix and passes through complex factors, for about this many operations an entry. To
/// make the factors takes four times the 2 entries² / unknowns of real ones.
constexpr double directOperationsPerEntry = 200;

/// A band may cost this share of the direct solves that it could spare.
constexpr double wageredShare = 0.5;

/// A vector takes a solve and two passes through the basis, and each frequency two eliminations of 4 order² operations.
Index affordableOrder(const Problem& problem, double entries, double points, double probes) {
    const auto states = static_cast<double>(problem.states());
    const double direct = entries * (directOperationsPerEntry + 8 * entries / static_cast<double>(problem.unknowns()));
    const double memory = (problem.options.memory > 0 ? problem.options.memory : freeMemory()) / 2;
    const auto fits = [&](double order) {
        const double operations = order * (4 * entries + 2 * order * states + 8 * points * (order + probes));
        return operations <= wageredShare * points * direct && sizeof(double) * order * (states + 2 * probes) <= memory;
    };
    Index order = 0;
    while (fits(static_cast<double>(order + 1))) {
        ++order;
    }
    return order;
}

}  // namespace

Sweep::Sweep(Steady& steady, ComplexVector right, const std::vector<int>& probedUnknowns, std::vector<double> omegas)
    : steady_(&steady), right_(std::move(right)), omegas_(std::move(omegas)) {
    for (const int number : probedUnknowns) {
        if (number < 1 || number > steady.problem().unknowns()) {
            throw Error("a probe names nothing in the circuit");
        }
        rows_.push_back(number - 1);
    }
}

void Sweep::openBand(double omega) {
    const double last = omegas_.empty() ? omega : std::max(omega, omegas_.back());
    // What is left of the sweep is cut into bands of one width.
    const double bands = std::max(1.0, std::ceil(std::log(last / omega) / (2 * std::log(bandReach)) - 0.5));
    const double reach = std::pow(last / omega, 0.5 / bands);
    bandEnd_ = bands > 1 ? omega * reach * reach : last * bandReach;
    band_.reset();
    try {
        const ShiftedSystem& system = steady_->shifted(1 / (omega * reach));
        const auto points = std::ranges::count_if(omegas_, [&](double at) { return at >= omega && at <= bandEnd_; });
        mostOrder_ = affordableOrder(steady_->problem(), static_cast<double>(system.entries() + 1),
                                     static_cast<double>(points + 1), static_cast<double>(probes()));
        band_.emplace(system, right_, rows_);
        ++steady_->statistics.bases;
    } catch (const Declined&) {
        // A direct solve may succeed at these frequencies, or else it names the fault.
    }
}

Band::Answer Sweep::ask(double omega) {
    const auto answer = [&] { return band_->at(omega, steady_->problem().options.tolerance, steady_->rounding()); };
    if (omega > bandEnd_) {
        if (Band::Answer beyond = band_ ? answer() : Band::Answer{}; beyond.values) {
            return beyond;
        }
        openBand(omega);
    }
    if (!band_) {
        return {};
    }
    Band::Answer found = answer();
    while (found.mayImprove && band_->order() < mostOrder_) {
        band_->grow();
        found = answer();
    }
    int& largest = steady_->statistics.largestDimension;
    largest = std::max(largest, static_cast<int>(band_->order()));
    return found;
}

std::optional<ComplexVector> Sweep::at(double omega) {
    Statistics& statistics = steady_->statistics;
    const Stopwatch stopwatch(statistics.seconds);
    const Team team(steady_->problem().options.threads);
    Band::Answer answer = omega > 0 && std::isfinite(omega) ? ask(omega) : Band::Answer{};
    ++(answer.values ? statistics.points : steady_->unanswered);
    statistics.estimatedError = std::max(statistics.estimatedError, answer.error);
    return std::move(answer.values);
}

}  // namespace mexp

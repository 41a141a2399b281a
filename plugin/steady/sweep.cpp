#include "steady/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/free_memory.hpp"
#include "support/stopwatch.hpp"
#include "support/threads.hpp"
#include "transient/plan/planner.hpp"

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

double bandsBetween(double first, double last) {
    return std::max(1.0, std::ceil(std::log(last / first) / (2 * std::log(bandReach)) - 0.5));
}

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
    if (Ranks::ofJob) {
        const Stopwatch stopwatch(steady.statistics.seconds);
        shareOut(probedUnknowns);
    }
}

/// Each rank takes as many decades. This one has the first, so that the host's points come while the others work.
void Sweep::shareOut(const std::vector<int>& probedUnknowns) {
    steady_->statistics.ranks = 1;
    const auto positive = std::ranges::upper_bound(omegas_, 0.0);
    if (positive == omegas_.end() || !std::isfinite(omegas_.back())) {
        return;
    }
    const double first = *positive;
    const double last = omegas_.back();
    const auto bytes = static_cast<double>(sizeof(Complex) * omegas_.size() * rows_.size());
    const int ranks = ranksForSweep(steady_->problem(), Ranks::available(), bandsBetween(first, last), bytes);
    for (int rank = ranks - 1; rank > 0; --rank) {
        const auto from = std::ranges::upper_bound(omegas_, first * std::pow(last / first, 1.0 * rank / ranks));
        if (const SweepJob job{right_, probedUnknowns, {from, omegas_.end()}}; !job.omegas.empty()) {
            parts_.push_back({job.omegas, steady_->workers(ranks).post(rank, job), {}});
            omegas_.erase(from, omegas_.end());
            ++steady_->statistics.ranks;
        }
    }
}

std::optional<Band::Answer> Sweep::fromOtherRanks(double omega) {
    for (auto& [omegas, pending, answers] : parts_) {
        const auto found = std::ranges::lower_bound(omegas, omega);
        if (found == omegas.end() || *found != omega) {
            continue;
        }
        if (pending) {
            SweepJob::Result result = pending->take(nullptr);
            Statistics& statistics = steady_->statistics;
            statistics.estimatedError = std::max(statistics.estimatedError, result.estimatedError);
            statistics.largestDimension = std::max(statistics.largestDimension, result.largestDimension);
            statistics.bases += result.bases;
            answers = std::move(result.answers);
            pending.reset();
        }
        return Band::Answer{answers.at(found - omegas.begin())};
    }
    return std::nullopt;
}

void Sweep::openBand(double omega) {
    const double last = omegas_.empty() ? omega : std::max(omega, omegas_.back());
    // What is left of the sweep is cut into bands of one width.
    const double bands = bandsBetween(omega, last);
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
    if (std::optional<Band::Answer> given = fromOtherRanks(omega)) {
        return std::move(*given);
    }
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

#include "steady/steady.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "circuit/kinds.hpp"
#include "circuit/topology.hpp"
#include "support/free_memory.hpp"
#include "support/stopwatch.hpp"
#include "support/text.hpp"
#include "support/threads.hpp"
#include "system/options.hpp"

namespace mexp {

namespace {

/// A ShiftedSystem refines its solves until they serve a transient of its problem's span. With so many γ for that,
/// they are good to this share of the tolerance, and what is read from them may lose some digits to cancellation.
constexpr double shiftsInSpan = 1e5;
constexpr double solveShare = 0.1 / shiftsInSpan;
constexpr double leastRounding = 1e-13;

/// Enough shifts for a sweep of twelve decades, so that its next run factors nothing.
constexpr std::size_t mostKeptShifts = 6;
/// An entry with its index, and as much again while it is made.
constexpr double bytesPerEntry = 24;

/// Settling takes backward Euler steps of this share of its time, as many as ngspice takes by default.
constexpr int settlingSteps = 100;
/// It has ended when a step moves no unknown by more than this share of the largest of its kind.
constexpr double restingShare = 1e-10;

Circuit withoutSources(Circuit circuit) {
    validate(circuit);
    circuit.waveforms.clear();
    for (Element& element : circuit.elements) {
        if (element.kind == ElementKind::voltageSource || element.kind == ElementKind::currentSource) {
            element.value = 0;
            element.waveform = -1;
        }
    }
    return circuit;
}

Analysis anySpan() {
    Analysis analysis;
    analysis.stop = analysis.step = 1;
    return analysis;
}

}  // namespace

Steady::Steady(Circuit circuit, const Options& options)
    : analysis_(anySpan()),
      network_(
          std::make_unique<Network>(withoutSources(std::move(circuit)), analysis_, checked(options), interruption_)) {}

void Steady::revise(Circuit circuit) {
    revision_ = withoutSources(std::move(circuit));
    if (!takesRevision()) {
        adoptRevision();
    }
}

bool Steady::takesRevision() {
    const Stopwatch stopwatch(statistics.seconds);
    if (atDc_ && !revised_) {
        revised_.emplace(problem(), *atDc_);
    }
    return revised_ && revision_ && revised_->take(*revision_);
}

void Steady::adoptRevision() {
    if (!revision_) {
        return;
    }
    const Stopwatch stopwatch(statistics.seconds);
    revised_.reset();
    atDc_.reset();
    shifted_.clear();
    workers_.reset();
    bytesReported_ = 0;
    network_ = std::make_unique<Network>(*revision_, analysis_, problem().options, interruption_);
    revision_.reset();
}

Vector Steady::rightSide(const double* sources) const {
    Vector right = Vector::Map(sources, problem().unknowns());
    for (Index row = 0; row < right.size(); ++row) {
        if (!std::isfinite(right(row))) {
            throw Declined("the source at " + describeUnknown(network_->circuit, static_cast<int>(row) + 1) +
                           " is not finite");
        }
        right(row) *= problem().equations.isCurrent[row] ? -1 : 1;
    }
    return right;
}

Declined Steady::singularAt(Index row) const {
    return Declined{"the equations are singular at " + describeUnknown(network_->circuit, static_cast<int>(row) + 1)};
}

std::optional<Vector> Steady::solveWithOldFactors(const Vector& right) {
    if (!revised_) {
        return std::nullopt;
    }
    const Stopwatch stopwatch(statistics.seconds);
    const Team team(problem().options.threads);
    try {
        return revised_->solve(right);
    } catch (const SingularMatrix&) {
        return std::nullopt;
    }
}

Vector Steady::solveAtDc(const Vector& right) {
    if (std::optional<Vector> solution = solveWithOldFactors(right)) {
        ++statistics.points;
        return std::move(*solution);
    }
    adoptRevision();
    const Stopwatch stopwatch(statistics.seconds);
    const Team team(problem().options.threads);
    try {
        if (!atDc_) {
            if (const auto fault = directCurrentFault(network_->circuit, {})) {
                throw NoOperatingPoint(*fault);
            }
            atDc_.emplace(problem(), solves_);
            ++statistics.factorizations;
        }
        Vector solution = atDc_->solve(right);
        ++statistics.points;
        return solution;
    } catch (const SingularMatrix& singular) {
        throw singularAt(singular.column);
    }
}

Vector Steady::settle(const Vector& right, double time) {
    adoptRevision();
    const Stopwatch stopwatch(statistics.seconds);
    const Team team(problem().options.threads);
    if (!(time > 0 && std::isfinite(time))) {
        throw Error("the time to settle in must be positive");
    }
    const ShiftedSystem& system = shifted(time / settlingSteps);
    ShiftedSystem::Workspace workspace;
    Vector state = Vector::Zero(problem().states());
    Vector solution = Vector::Zero(problem().unknowns());
    std::array<Solve, 1> step{};
    step[0].state = &state;
    step[0].injected = right;
    for (int count = 0; count < settlingSteps; ++count) {
        system.apply(step, Side::plain, workspace);
        state = step[0].image;
        const Vector before = std::exchange(solution, workspace.block.col(0));
        if (isNegligible(problem(), solution - before, solution, restingShare)) {
            ++statistics.points;
            return solution;
        }
    }
    throw Declined("the circuit does not come to rest within " + brief(time) + " s");
}

const ShiftedSystem& Steady::shifted(double gamma) {
    auto found = shifted_.find(gamma);
    if (found == shifted_.end()) {
        if (shifted_.size() >= mostKeptShifts ||
            freeMemory() < bytesPerEntry * static_cast<double>(statistics.factorEntries)) {
            shifted_.clear();
        }
        if (const auto fault = shifted_.empty() ? transientFault(network_->circuit) : std::nullopt) {
            throw Declined(*fault);
        }
        try {
            found = shifted_.try_emplace(gamma, problem().between(0, shiftsInSpan * gamma), gamma, solves_).first;
        } catch (const SingularMatrix& singular) {
            throw singularAt(singular.column);
        }
        ++statistics.factorizations;
        statistics.factorEntries = std::max(statistics.factorEntries, found->second.entries());
    }
    if (const int uncertain = found->second.uncertainUnknown()) {
        throw singularAt(uncertain - 1);
    }
    return found->second;
}

SweepWorkers& Steady::workers(int ranks) {
    if (!workers_ || workers_->ranks() != ranks) {
        workers_.reset();
        bytesReported_ = 0;
        workers_ = SweepWorkers::enlist(problem(), ranks, solves_);
    }
    return *workers_;
}

double Steady::rounding() const {
    return std::max(solveShare * problem().options.tolerance, leastRounding);
}

std::string Steady::takeSummary() {
    const std::uint64_t bytes = workers_ ? workers_->bytesSent() : 0;
    statistics.bytesSent = bytes - std::exchange(bytesReported_, bytes);
    std::string line = std::to_string(problem().unknowns()) + " unknowns, " +
                       std::to_string(statistics.factorizations) + " factorizations, " +
                       std::to_string(solves_.exchange(0)) + " solves, " +
                       std::to_string(statistics.points + unanswered) + " points, ";
    if (statistics.bases + unanswered > 0) {
        line += std::to_string(std::exchange(unanswered, 0)) + " solved directly, dimension " +
                std::to_string(statistics.largestDimension) + ", estimated error " +
                brief(statistics.estimatedError, 2) + ranksField(statistics) + ", ";
    }
    line += brief(statistics.seconds) + " s";
    statistics = {.factorEntries = statistics.factorEntries};
    return line;
}

}  // namespace mexp

#include "answers/study.hpp"

#include <algorithm>
#include <utility>

#include "answers/long_step.hpp"
#include "answers/source_range.hpp"
#include "support/free_memory.hpp"
#include "system/options.hpp"
#include "transient/switches/timetable.hpp"

namespace mexp::answers {

/// Switches that move make the circuit a different one from time to time, which then has no impulse response.
Circuit Study::withFixedSwitches(Circuit circuit, const Options& options, Interruption& interruption) {
    validate(circuit, analysis_);
    if (circuit.switches.empty()) {
        return circuit;
    }
    const Timetable timetable(circuit, analysis_, options, interruption);
    if (timetable.settings.size() > 1) {
        throw Declined("a switch moves during the run");
    }
    hasDrivenSwitch_ = timetable.controlSignals > 0;
    return withSwitchesSet(std::move(circuit), timetable.settings.front());
}

Study::Study(Circuit circuit, Analysis analysis, const Options& options, std::span<const ElementRun> sources,
             double runError, Interruption& interruption)
    : analysis_(std::move(analysis)),
      circuit_(withFixedSwitches(std::move(circuit), checked(options), interruption)),
      problem_(circuit_, analysis_, checked(options), interruption),
      runError_(runError),
      memory_(options.memory > 0 ? options.memory : freeMemory()) {
    if (analysis_.begin != 0) {
        throw Declined("the run does not begin at time 0");
    }
    const std::vector<Excitation::Source>& terms = problem_.excitation.sources;
    const auto firstFrom = [&](std::size_t element) {
        return std::ranges::lower_bound(terms, element, {}, &Excitation::Source::element);
    };
    SourceRanges ranges(problem_);
    for (const ElementRun& run : sources) {
        const std::span own(firstFrom(run.first), firstFrom(run.first + run.count));
        const auto [initial, low, high] = ranges.of(own);
        sources_.push_back({own, initial, low, high});
    }
}

std::vector<std::size_t> Study::sourcesThat(bool (Source::*holds)() const) const {
    std::vector<std::size_t> places;
    for (std::size_t k = 0; k < sources_.size(); ++k) {
        if ((sources_[k].*holds)()) {
            places.push_back(k);
        }
    }
    return places;
}

void Study::check(std::span<const Extreme> voltages) const {
    for (const Extreme& voltage : voltages) {
        if (voltage.node < 1 || voltage.node > problem_.unknowns() || !(voltage.time >= 0) ||
            voltage.time > analysis_.stop + analysis_.step || !std::isfinite(voltage.value + voltage.swing)) {
            throw Error("the host has asked about a voltage that the run does not have");
        }
    }
}

double Study::scaleOf(double swing) const {
    const Options& options = problem_.options;
    return std::max(
        {swing, options.vntol / std::max(options.reltol, Options().reltol), std::numeric_limits<double>::min()});
}

const StartingPoint& Study::start() {
    if (!start_) {
        start_ = findStart(problem_, solves_);
        factorizations_ += needsFactors(problem_) ? 1 : 0;
    }
    return *start_;
}

const Vector& Study::voltagesAtRest() {
    if (!voltagesAtRest_) {
        const OperatingPointSystem* system = directCurrent();
        voltagesAtRest_ =
            system != nullptr ? system->underSources(problem_.sourcesBefore(0)) : Vector::Zero(problem_.unknowns());
    }
    return *voltagesAtRest_;
}

const OperatingPointSystem* Study::directCurrent() {
    if (!directCurrent_ && startsAtRest() && needsFactors(problem_)) {
        directCurrent_.emplace(problem_, solves_);
        ++factorizations_;
    }
    return directCurrent_ ? &*directCurrent_ : nullptr;
}

/// Factors may take a quarter of the memory, as those of a run do.
const ShiftedSystem& Study::systemFor(double step) {
    constexpr double bytesPerEntry = 24;
    if (const auto found = systems_.find(step); found != systems_.end()) {
        return found->second;
    }
    if (!systems_.empty() &&
        bytesPerEntry * static_cast<double>((systems_.size() + 1) * systems_.begin()->second.entries()) > memory_ / 4) {
        systems_.clear();
    }
    ++factorizations_;
    // An answer is promised to reltol, and its checks would show rounding. To refine for mexp_tol is slow.
    Problem promised = problem_;
    Options& options = promised.options;
    options.tolerance = options.strict ? options.tolerance : std::max(options.tolerance, options.reltol);
    return systems_.try_emplace(step, promised, step / gammasPerLongStep, solves_).first->second;
}

}  // namespace mexp::answers

#include "transient/simulation.hpp"

#include "circuit/topology.hpp"
#include "support/threads.hpp"

namespace mexp {

namespace {

/// Factoring takes this many times the memory of the finished factors, at its peak.
constexpr double factoringPeak = 3;

}  // namespace

Simulation::Simulation(const Circuit& circuit, const Analysis& analysis, const Options& options, double swingFrom,
                       Statistics& statistics, Interruption& interruption)
    : timetable_(circuit.switches.empty() ? nullptr
                                          : std::make_unique<Timetable>(circuit, analysis, options, interruption)),
      atStart_(timetable_ ? withSwitchesSet(circuit, timetable_->settings.front()) : Circuit()),
      gauge_(analysis.begin, analysis.stop),
      asked_(timetable_ ? atStart_ : circuit, analysis, options, interruption,
             {.swingFrom = swingFrom,
              .stages = isChain() ? static_cast<double>(timetable_->stages.size()) : 1,
              .gauge = &gauge_}),
      plan_(makePlan(asked_, isChain() ? Ranks() : Ranks::available())),
      problem_(asked_.onThreads(plan_.threads)),
      statistics_(&statistics),
      shifts_(problem_, plan_, statistics, solves_),
      swings_(problem_.probes()),
      tolerance_(problem_) {
    statistics.ranks = Ranks::ofJob ? plan_.ranks : 0;
    statistics.unknowns = circuit.unknownCount;
    statistics.strategy = plan_.strategy;
    interruption.check();
    if (const auto fault = transientFault(*problem_.circuit)) {
        throw Error(*fault);
    }
    const bool concurrent = !isChain() && plan_.threads > 1 && problem_.unknowns() >= threadedUnknowns &&
                            needsFactors(problem_) && 2 * factoringPeak * factorBytes(problem_) < plan_.memory;
    // Names come from the host, on its own thread only. So the faults of the start are worded after the threads join.
    std::optional<SingularMatrix> fault;
    const auto findStartOrFault = [&] {
        try {
            start_ = findStart(problem_, solves_);
        } catch (const SingularMatrix& found) {
            fault = found;
        }
    };
    interruption.check();
    checkDirectCurrentPaths(problem_);
    if (plan_.ranks > 1) {
        workers_ = TransientWorkers::enlist(problem_, plan_, solves_);
    }
    inParallel(concurrent ? 2 : 1, &interruption, [&](int worker) {
        if (worker == 1 || !concurrent) {
            findStartOrFault();
        }
        if (worker == 0 && !isChain()) {
            ShiftedSystem& first = shifts_.get(plan_.firstGamma()).system;
            if (plan_.slices.comesFirst) {
                first.forLanes();
            }
        }
    });
    if (fault) {
        throw NoOperatingPoint("the DC equations do not determine " +
                               describeUnknown(circuit, static_cast<int>(fault->column) + 1));
    }
    statistics.factorizations += needsFactors(problem_) ? 1 : 0;
    if (problem_.startsAtRest() && swingFrom <= analysis.begin) {
        swings_.include(start_.values);
    }
    interruption.check();
    if (workers_) {
        workers_->startFrom(start_);
    }
    if (isChain()) {
        chain_ = std::make_unique<Chain>(context(), *timetable_, solves_);
    } else {
        run_ = std::make_unique<LinearRun>(context(), tolerance_, InheritedErrors(problem_.probes()), workers_.get());
    }
    writer_ = std::make_unique<PointWriter>(context());
    count();
}

void Simulation::count() {
    statistics_->solves = solves_;
    statistics_->bytesSent = workers_ ? workers_->bytesSent() : 0;
    statistics_->points = writer_->written().count();
}

void Simulation::openNext() {
    const double firstTime = writer_->firstTimeAt(problem_.jumpResolution(problem_.begin));
    SolvedSpan span = chain_ ? chain_->next(firstTime) : run_->next(firstTime);
    tolerance_ = std::move(span.tolerance);
    const auto* segment = std::get_if<Segment>(&span.waveforms);
    auto* sliced = std::get_if<Sliced>(&span.waveforms);
    segment != nullptr ? writer_->open(*segment, tolerance_) : writer_->open(std::move(sliced->span), tolerance_);
    if (problem_.watched() == 0) {
        return;
    }
    if (!watcher_) {
        watcher_ = std::make_unique<Watcher>(context(), writer_->firstTime(), workers_.get());
    }
    if (segment != nullptr) {
        watcher_->add(*segment, tolerance_);
    } else if (sliced->extremes) {
        watcher_->add(std::move(*sliced->extremes));
    }
}

std::vector<Envelope> Simulation::envelopes() {
    const Team team(problem_.options.threads);
    return watcher_ ? watcher_->envelopes(lastWritten()) : std::vector<Envelope>();
}

Progress Simulation::advance(const Observer& observer) {
    const Team team(problem_.options.threads);
    gauge_.listen(observer.reportProgress);
    const std::function<void()> follow = [&] {
        gauge_.written(writer_->reached());
        if (watcher_) {
            watcher_->follow(lastWritten());
        }
    };
    try {
        while (!writer_->finished()) {
            if (!writer_->isOpen()) {
                openNext();
            }
            if (!writer_->write(observer, follow)) {
                break;
            }
        }
    } catch (const Interrupted&) {
        // The stepper and the writer go on from here at the next call.
    } catch (...) {
        count();
        throw;
    }
    count();
    const RunErrors errors = chain_ ? chain_->errors() : run_->errors();
    if (!writer_->finished()) {
        if (statistics_->slices > 0) {  // a pause can be the end, as under autostop
            reportErrors(problem_, errors, tolerance_.given(swings_), *statistics_);
        }
        return Progress::paused;
    }
    reportFinalErrors(problem_, errors, tolerance_.given(swings_), *statistics_);
    return Progress::done;
}

std::vector<double> solutionAt(const Circuit& circuit, Analysis whole, Options options, double time,
                               Interruption& interruption) {
    constexpr double justAfter = 1e-6;  // of a step: where inconsistent initial values have settled
    whole.stop = whole.writeFrom = time > whole.begin ? time : whole.begin + justAfter * whole.step;
    whole.plainGrid = true;
    whole.extraTimes.clear();
    whole.probes.clear();
    whole.watched.clear();
    for (int number = 1; number <= circuit.unknownCount; ++number) {
        whole.probes.push_back({ProbeKind::unknown, number});
    }
    options.strategy = Strategy::automatic;
    std::vector<double> unknowns;
    const auto keep = [&](double /*time*/, std::span<const double> values) {
        unknowns.assign(values.begin(), values.end());
        return true;
    };
    Statistics unreported;
    if (Simulation(circuit, whole, options, whole.begin, unreported, interruption).advance({keep, {}}) !=
        Progress::done) {
        throw Interrupted();
    }
    return unknowns;
}

}  // namespace mexp

#include "transient/simulation.hpp"

#include "circuit/topology.hpp"
#include "support/threads.hpp"
#include "transient/error/resolution.hpp"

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
      problem_(timetable_ ? atStart_ : circuit, analysis, options, interruption),
      gauge_(analysis.begin, analysis.stop),
      statistics_(&statistics),
      plan_(makePlan(problem_, isChain() ? Ranks() : Ranks::available())),
      shifts_(problem_, plan_, statistics, solves_),
      weights_(problem_) {
    problem_.swingFrom = swingFrom;
    problem_.gauge = &gauge_;
    problem_.stages = isChain() ? static_cast<double>(timetable_->stages.size()) : 1;
    problem_.options.threads = plan_.threads;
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
        crew_ = Crew::hire(problem_, plan_, solves_);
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
    if (analysis.start == Start::operatingPoint && analysis.heldNodes.empty() && swingFrom <= analysis.begin) {
        weights_.include(start_.values);
    }
    interruption.check();
    if (crew_) {
        crew_->startFrom(start_);
    }
    if (isChain()) {
        chain_ = std::make_unique<Chain>(problem_, plan_, *timetable_, start_, weights_, statistics, solves_);
    } else {
        course_ = std::make_unique<Course>(problem_, plan_, start_, shifts_, weights_, statistics, crew_.get());
    }
    writer_ = std::make_unique<PointWriter>(problem_, start_, weights_);
    count();
}

void Simulation::count() {
    statistics_->solves = solves_;
    statistics_->bytesSent = crew_ ? crew_->bytesSent() : 0;
    statistics_->points = writer_->written().count();
}

void Simulation::openNext() {
    const double firstTime = writer_->firstTimeAt(jumpResolution(problem_, problem_.analysis->begin));
    Leg leg = chain_ ? chain_->next(firstTime) : course_->next(firstTime);
    const auto* segment = std::get_if<Segment>(&leg);
    auto* sliced = std::get_if<Sliced>(&leg);
    segment != nullptr ? writer_->open(*segment) : writer_->open(std::move(sliced->span));
    if (problem_.watched() == 0) {
        return;
    }
    if (!watcher_) {
        watcher_ = std::make_unique<Watcher>(problem_, start_, weights_, writer_->firstTime(), crew_.get());
    }
    if (segment != nullptr) {
        watcher_->add(*segment);
    } else if (sliced->stretch) {
        watcher_->add(std::move(*sliced->stretch));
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
    const RunErrors errors = chain_ ? chain_->errors() : course_->errors();
    if (!writer_->finished()) {
        if (statistics_->slices > 0) {  // a pause can be the end, as under autostop
            stateErrors(problem_, errors, weights_, *statistics_);
        }
        return Progress::paused;
    }
    giveVerdict(problem_, errors, weights_, *statistics_);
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

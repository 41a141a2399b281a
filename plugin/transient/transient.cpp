#include "mexp/transient.hpp"

#include <exception>
#include <utility>

#include "support/stopwatch.hpp"
#include "system/options.hpp"
#include "transient/simulation.hpp"

namespace mexp {

/// What outlasts the simulation: the description, from which the whole solution can be had again, and the outcome.
class Transient::Run {
public:
    Run(Circuit circuit, Analysis analysis, const Options& options)
        : circuit_(std::move(circuit)), analysis_(std::move(analysis)), options_(options) {}

    Progress prepare(const std::function<bool()>& interrupted) {
        interruption_.listen(interrupted);
        guarded([&] {
            if (!simulation_ && !done_) {
                options_ = checked(options_);
                validate(circuit_, analysis_);
                statistics.factorizations = 0;
                try {
                    simulation_ = std::make_unique<Simulation>(circuit_, analysis_, options_, analysis_.writeFrom,
                                                               statistics, interruption_);
                    closedSwitches = simulation_->closedBefore(analysis_.begin);
                } catch (const Interrupted&) {
                    // The next call begins again.
                }
            }
        });
        return simulation_ || done_ ? Progress::done : Progress::paused;
    }

    Progress advance(const Observer& observer) {
        if (prepare(observer.interrupted) == Progress::paused) {
            return Progress::paused;
        }
        guarded([&] {
            if (!done_) {
                done_ = simulation_->advance(observer) == Progress::done;
                noteLastWritten();
            }
            if (done_ && simulation_) {
                envelopes_ = simulation_->envelopes();
                simulation_.reset();
            }
        });
        return done_ ? Progress::done : Progress::paused;
    }

    std::optional<std::vector<double>> solution(const std::function<bool()>& interrupted) {
        if (statistics.points == 0 && prepare(interrupted) == Progress::paused) {
            return std::nullopt;
        }
        if (simulation_ && lastWritten_ <= analysis_.begin && analysis_.start != Start::elements) {
            const Vector& initial = simulation_->initialSolution();
            return std::vector(initial.begin(), initial.end());
        }
        interruption_.listen(interrupted);
        try {
            // Nobody would hear a warning of this run's, so it may miss its tolerance only if the one that it repeats
            // could.
            Options options = options_;
            options.strict = options.strict || statistics.slices == 0;
            return solutionAt(circuit_, analysis_, options, lastWritten_, interruption_);
        } catch (const Interrupted&) {
            return std::nullopt;
        }
    }

    std::vector<Envelope> envelopes() {
        if (statistics.points == 0) {
            throw Error("there are no envelopes before the first point");
        }
        interruption_.listen({});
        guarded([&] {
            if (simulation_) {
                envelopes_ = simulation_->envelopes();
            }
        });
        return envelopes_;
    }

    Statistics statistics;
    std::vector<bool> closedSwitches;

private:
    void noteLastWritten() {
        if (simulation_ && statistics.points > 0) {
            lastWritten_ = simulation_->lastWritten();
            closedSwitches = simulation_->closedBefore(lastWritten_);
        }
    }

    /// Keeps the time, and keeps a failed run failed.
    template <class Work>
    void guarded(const Work& work) {
        if (fault_) {
            std::rethrow_exception(fault_);
        }
        try {
            const Stopwatch stopwatch(statistics.seconds);
            work();
        } catch (const Declined& declined) {
            // With points written it is too late for another method.
            fault_ = statistics.points > 0 ? std::make_exception_ptr(Error(declined.what())) : std::current_exception();
        } catch (...) {
            fault_ = std::current_exception();
        }
        if (fault_) {
            noteLastWritten();
            simulation_.reset();
            std::rethrow_exception(fault_);
        }
    }

    Circuit circuit_;
    Analysis analysis_;
    Options options_;
    Interruption interruption_;
    std::unique_ptr<Simulation> simulation_;
    std::vector<Envelope> envelopes_;
    std::exception_ptr fault_;
    double lastWritten_ = -1;
    bool done_ = false;
};

Transient::Transient(Circuit circuit, Analysis analysis, const Options& options)
    : run_(std::make_unique<Run>(std::move(circuit), std::move(analysis), options)) {}

Transient::Transient(Transient&& other) noexcept = default;
Transient& Transient::operator=(Transient&& other) noexcept = default;
Transient::~Transient() = default;

void Transient::prepare() {
    run_->prepare({});
}

Progress Transient::tryPrepare(const std::function<bool()>& interrupted) {
    return run_->prepare(interrupted);
}

Progress Transient::advance(const Observer& observer) {
    return run_->advance(observer);
}

std::vector<double> Transient::solution() {
    return run_->solution({}).value();
}

std::optional<std::vector<double>> Transient::trySolution(const std::function<bool()>& interrupted) {
    return run_->solution(interrupted);
}

std::vector<Envelope> Transient::envelopes() {
    return run_->envelopes();
}

const std::vector<bool>& Transient::closedSwitches() const {
    return run_->closedSwitches;
}

const Statistics& Transient::statistics() const {
    return run_->statistics;
}

}  // namespace mexp

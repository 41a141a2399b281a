#include "mexp/transient.hpp"

#include <exception>
#include <utility>

#include "transient/options.hpp"
#include "transient/simulation.hpp"
#include "transient/stopwatch.hpp"

namespace mexp {

/// What outlasts the simulation: the description, from which the whole solution can be had again, and the outcome.
class Transient::Run {
public:
    Run(Circuit circuit, Analysis analysis, const Options& options)
        : circuit_(std::move(circuit)), analysis_(std::move(analysis)), options_(options) {}

    void prepare() {
        guarded([&] {
            if (!simulation_ && !done_) {
                options_ = checked(options_);
                validate(circuit_, analysis_);
                simulation_ =
                    std::make_unique<Simulation>(circuit_, analysis_, options_, analysis_.writeFrom, statistics);
            }
        });
    }

    Progress advance(const Observer& observer) {
        prepare();
        guarded([&] {
            if (!done_) {
                done_ = simulation_->advance(observer) == Progress::done;
                noteLastWritten();
            }
            if (done_) {
                simulation_.reset();
            }
        });
        return done_ ? Progress::done : Progress::paused;
    }

    std::vector<double> solution() {
        if (statistics.points == 0) {
            prepare();
        }
        if (simulation_ && lastWritten_ <= analysis_.begin && analysis_.start != Start::elements) {
            const Vector& initial = simulation_->initialSolution();
            return {initial.begin(), initial.end()};
        }
        return solutionAt(circuit_, analysis_, options_, lastWritten_);
    }

    Statistics statistics;

private:
    void noteLastWritten() {
        if (simulation_ && statistics.points > 0) {
            lastWritten_ = simulation_->lastWritten();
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
    std::unique_ptr<Simulation> simulation_;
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
    run_->prepare();
}

Progress Transient::advance(const Observer& observer) {
    return run_->advance(observer);
}

std::vector<double> Transient::solution() {
    return run_->solution();
}

const Statistics& Transient::statistics() const {
    return run_->statistics;
}

}  // namespace mexp

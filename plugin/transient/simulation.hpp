#pragma once

#include <memory>

#include "transient/envelope/watcher.hpp"
#include "transient/output/point_writer.hpp"
#include "transient/run/linear_run.hpp"
#include "transient/switches/chain.hpp"

namespace mexp {

/// All that a run holds while it is under way: the equations, the factors, the bases and the place in time.
class Simulation : boost::noncopyable {
public:
    /// Plans the run, factors, and finds the start. All but the options must outlive it. Throws Interrupted.
    Simulation(const Circuit& circuit, const Analysis& analysis, const Options& options, double swingFrom,
               Statistics& statistics, Interruption& interruption);

    Progress advance(const Observer& observer);

    /// Empty if the run starts from the elements' initial values.
    [[nodiscard]] const Vector& initialSolution() const { return start_.solution; }

    [[nodiscard]] double lastWritten() const { return writer_->written().lastWritten(); }

    [[nodiscard]] std::vector<bool> closedBefore(double time) const {
        return timetable_ ? timetable_->closedBefore(time) : std::vector<bool>();
    }

    /// Of the watched probes, up to the last written point, of which there must be one.
    [[nodiscard]] std::vector<Envelope> envelopes();

private:
    [[nodiscard]] bool isChain() const { return timetable_ && timetable_->settings.size() > 1; }
    void openNext();
    void count();
    [[nodiscard]] RunContext context() { return {problem_, plan_, start_, shifts_, swings_, *statistics_}; }

    std::unique_ptr<Timetable> timetable_;  ///< Null if there are no switches.
    Circuit atStart_;                       ///< With them as they start.
    Gauge gauge_;
    const Problem asked_;
    const Plan plan_;
    const Problem problem_;  ///< On the plan's threads.
    Statistics* statistics_;
    std::atomic<std::uint64_t> solves_ = 0;
    std::unique_ptr<TransientWorkers> workers_;  ///< Null if no other rank shares the run.
    ShiftCache shifts_;
    Swings swings_;
    Tolerance tolerance_;  ///< Of the last span.
    StartingPoint start_;
    std::unique_ptr<LinearRun> run_;
    std::unique_ptr<Chain> chain_;  ///< In its place, if a switch moves.
    std::unique_ptr<PointWriter> writer_;
    std::unique_ptr<Watcher> watcher_;  ///< Null if nothing is watched.
};

/// All unknowns at this time, or just after the start if it is no later. A run computes only its probes, so this is
/// another one, which probes every unknown. Throws Interrupted.
[[nodiscard]] std::vector<double> solutionAt(const Circuit& circuit, Analysis whole, Options options, double time,
                                             Interruption& interruption);

}  // namespace mexp

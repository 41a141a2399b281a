#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include "circuit/equations.hpp"
#include "circuit/excitation.hpp"
#include "mexp/transient.hpp"
#include "support/gauge.hpp"
#include "support/interruption.hpp"
#include "support/times.hpp"

namespace mexp {

/// Weights of the signals, and last that of the constant sources.
using SourceWeights = Eigen::SparseVector<double>;

/// The probes as linear forms, a column each: fromUnknowns^T x + fromStateSlopes^T w' + fromSources^T u.
struct Readout {
    SparseMatrix fromUnknowns;
    SparseMatrix fromStateSlopes;
    SparseMatrix fromSources;
    /// fromUnknowns again, for the unknowns that are states: voltages of grounded capacitors, currents of lone
    /// inductors.
    SparseMatrix fromStates;
    Vector absoluteTolerances;  ///< vntol or abstol.
    Vector isCurrent;           ///< 1 or 0.
    Vector perVolt;  ///< About how much a volt nearby moves it: 1, or for a current the conductance at its nodes.
};

/// A model of up to this order takes about a second to take apart.
inline constexpr Index resolvableStates = 400;

/// A run's place in a larger whole. By default there is none.
struct Surroundings {
    std::optional<double> swingFrom = {};  ///< By default the first time to write.
    double stages = 1;
    double finestScale = never;  ///< Of the rest of the deck.
    Gauge* gauge = nullptr;
};

/// All about a run that stays fixed. Another span of time or number of threads is another Problem, which shares the
/// matrices and so costs little. The circuit, the analysis and the interruption must outlive it.
class Problem {
    struct Assembly {
        Equations equations;
        Excitation excitation;
        SparseMatrix sources = {};
        Readout readout = {};
        Vector voltsPerState = {};
        Vector ampsPerState = {};
    };
    std::shared_ptr<Assembly> assembly_;

public:
    Problem(const Circuit& givenCircuit, const Analysis& givenAnalysis, const Options& givenOptions,
            Interruption& givenInterruption, const Surroundings& surroundings = {});

    /// The same over another span of time, such as a stage between two switchings.
    [[nodiscard]] Problem between(double from, double to) const;
    [[nodiscard]] Problem onThreads(int threads) const;

    [[nodiscard]] Index unknowns() const { return equations.conductance.rows(); }
    [[nodiscard]] Index states() const { return equations.capacitanceFactor.cols(); }
    [[nodiscard]] Index signals() const { return std::ssize(excitation.signals); }

    /// The probes that are written come first, and then those that are watched.
    [[nodiscard]] Index probes() const { return written() + watched(); }
    [[nodiscard]] Index written() const { return std::ssize(analysis->probes); }
    [[nodiscard]] Index watched() const { return std::ssize(analysis->watched); }
    [[nodiscard]] const Probe& probe(Index index) const {
        return index < written() ? analysis->probes[index] : analysis->watched[index - written()];
    }

    /// Whether the waveforms count between the times of the grid too.
    [[nodiscard]] bool isContinuous() const { return !analysis->plainGrid || watched() > 0; }

    [[nodiscard]] double span() const { return stop - begin; }

    /// Whether it has too many states for a model to hold them all.
    [[nodiscard]] bool isLarge() const { return states() > resolvableStates; }

    /// Whether a source jumps in no time before the stop.
    [[nodiscard]] bool hasJump() const {
        return std::ranges::any_of(excitation.signals, [&](const Signal& signal) { return signal.jumpsBefore(stop); });
    }

    /// Whether the analysis starts from an equilibrium.
    [[nodiscard]] bool startsAtRest() const {
        return analysis->start == Start::operatingPoint && analysis->heldNodes.empty();
    }

    /// Whether the state at this time is needed to go on, in this stage or the next.
    [[nodiscard]] bool handsOnAt(double time) const { return time < analysis->stop; }

    /// How soon after a jump its point is written, unless the model is exact.
    [[nodiscard]] double jumpResolution(double time) const {
        constexpr double ofFinest = 1e-4;
        return std::max(ofFinest * finestScale, timeResolution * time);
    }

    /// 1 for each probe whose tolerance may be relaxed without a warning: a current, or one that is watched. Else 0.
    [[nodiscard]] Vector mayRelax() const {
        Vector chosen = readout.isCurrent;
        chosen.tail(watched()).setOnes();
        return chosen;
    }

    /// u just before `time`.
    [[nodiscard]] Vector sourcesBefore(double time) const;

    /// In the user's names.
    [[nodiscard]] std::string describeProbe(Index index) const;

    const Circuit* circuit;
    const Analysis* analysis;
    Interruption* interruption;
    Gauge* gauge;  ///< Null if nobody follows the run.
    Options options;
    const Equations& equations = assembly_->equations;
    const Excitation& excitation = assembly_->excitation;
    const SparseMatrix& sources = assembly_->sources;  ///< B: the signals' directions, then the constant sources.
    const Readout& readout = assembly_->readout;
    const Vector& voltsPerState = assembly_->voltsPerState;  ///< A capacitor's voltage per unit of its state, or 0.
    const Vector& ampsPerState = assembly_->ampsPerState;    ///< The same for an inductor's current.
    double begin;  ///< These two are the analysis's, unless this is a stage of it.
    double stop;
    double finestScale;   ///< The step, or the shortest edge of a source if that is shorter.
    bool canRing = true;  ///< False for a passive circuit with only capacitors or only inductors, whose modes are real.
    bool probesCurrents = false;
    double breakpoints = 0;  ///< Summed over the signals.
    double swingFrom;        ///< The swings are taken from this time on.
    double stages;           ///< The whole analysis is so many such runs.
};

[[nodiscard]] std::vector<const Signal*> allSignals(const Problem& problem);

/// The piecewise linear ones, with null in the places of the others.
[[nodiscard]] std::vector<const Signal*> linearSignals(const Problem& problem);

/// Throws Error for an analysis that makes no sense or passes the limit on points.
void validate(const Circuit& circuit, const Analysis& analysis);

/// From this many probes on, passing through their values costs more than all else.
inline constexpr Index manyProbes = 1000;

/// No run writes more points than this. A raw file's header has no room for a longer count.
inline constexpr double mostPoints = 1e9;

}  // namespace mexp

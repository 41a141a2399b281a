#pragma once

#include <vector>

#include "circuit/equations.hpp"
#include "circuit/excitation.hpp"
#include "mexp/transient.hpp"
#include "support/gauge.hpp"
#include "support/interruption.hpp"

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
    Vector floors;     ///< vntol or abstol.
    Vector isCurrent;  ///< 1 or 0.
    Vector perVolt;    ///< About how much a volt nearby moves it: 1, or for a current the conductance at its nodes.
};

/// A model of up to this order takes about a second to take apart.
inline constexpr Index resolvableStates = 400;

/// All about a run that stays fixed. The circuit, the analysis and the interruption must outlive it.
struct Problem {
    Problem(const Circuit& givenCircuit, const Analysis& givenAnalysis, const Options& givenOptions,
            Interruption& givenInterruption);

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

    [[nodiscard]] double span() const { return analysis->stop - analysis->begin; }

    /// Whether the state at this time is needed to go on.
    [[nodiscard]] bool handsOnAt(double time) const { return time < analysis->stop || handsOnEnd; }

    /// 1 for each probe that may settle for less without a warning: a current, or one that is watched. Else 0.
    [[nodiscard]] Vector maySettle() const {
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
    Gauge* gauge = nullptr;  ///< Null if nobody follows the run.
    Options options;
    Equations equations;
    Excitation excitation;
    SparseMatrix sources;  ///< B: the signals' directions, then the constant sources.
    Readout readout;
    Vector voltsPerState;  ///< A capacitor's voltage per unit of its state; 0 for the other states.
    Vector ampsPerState;   ///< The same for inductors and their currents.
    double finestScale;    ///< The step, or the shortest edge of a source if that is shorter.
    bool canRing = true;  ///< False for a passive circuit with only capacitors or only inductors, whose modes are real.
    bool probesCurrents = false;
    double breakpoints = 0;   ///< Summed over the signals.
    double swingFrom;         ///< ErrorWeights are taken from this time on.
    bool handsOnEnd = false;  ///< Another run goes on from the state at the stop.
    double stages = 1;        ///< The whole analysis is so many such runs.
};

/// The piecewise linear signals, with null in the places of the others.
[[nodiscard]] std::vector<const Signal*> linearSignals(const Problem& problem);

/// Throws Error for an analysis that makes no sense or passes the limit on points.
void validate(const Circuit& circuit, const Analysis& analysis);

/// From this many probes on, passing through their values costs more than all else.
inline constexpr Index manyProbes = 1000;

/// No run writes more points than this. A raw file's header has no room for a longer count.
inline constexpr double mostPoints = 1e9;

}  // namespace mexp

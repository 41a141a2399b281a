#include "system/problem.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "circuit/topology.hpp"
#include "support/text.hpp"

namespace mexp {

namespace {

/// Builds a sparse matrix column by column, each of a few entries in any order.
class ColumnWriter {
public:
    ColumnWriter(Index rows, Index columns) : matrix_(rows, columns) {}

    void add(Index row, double value) {
        if (row >= 0 && value != 0) {
            entries_.emplace_back(row, value);
        }
    }

    void addDifference(int pos, int neg, double value) {
        if (pos != neg) {
            add(pos - 1, value);
            add(neg - 1, -value);
        }
    }

    void endColumn() {
        std::ranges::sort(entries_);
        matrix_.startVec(column_);
        Index last = -1;
        for (const auto& [row, value] : entries_) {
            (row == std::exchange(last, row) ? matrix_.data().value(matrix_.data().size() - 1)
                                             : matrix_.insertBack(row, column_)) += value;
        }
        entries_.clear();
        ++column_;
    }

    void finishInto(SparseMatrix& matrix) {
        matrix_.finalize();
        matrix.swap(matrix_);
    }

private:
    SparseMatrix matrix_;
    std::vector<std::pair<Index, double>> entries_;
    Index column_ = 0;
};

struct ReadoutWriter {
    /// Returns whether it is a current.
    bool add(const Problem& problem, const WeightedProbe& term) {
        const auto [kind, index] = term.probe;
        if (kind == ProbeKind::elementCurrent) {
            addCurrent(problem, index, term.weight);
        } else if (kind == ProbeKind::elementVoltage) {
            const Element& element = problem.circuit->elements[index];
            unknowns.addDifference(element.pos, element.neg, term.weight);
        } else if (index > 0) {
            unknowns.add(index - 1, term.weight);
            return problem.equations.isCurrent[index - 1];
        }
        return kind == ProbeKind::elementCurrent;
    }

    void addCurrent(const Problem& problem, std::size_t index, double weight) {
        const Element& element = problem.circuit->elements[index];
        switch (element.kind) {
            case ElementKind::resistor:
                unknowns.addDifference(element.pos, element.neg, weight * element.value);
                break;
            case ElementKind::vccs:
                unknowns.addDifference(element.controlPos, element.controlNeg, weight * element.value);
                break;
            case ElementKind::cccs:
                unknowns.add(element.controlPos - 1, weight * element.value);
                break;
            case ElementKind::capacitor:
                slopes.add(problem.equations.stateOfElement[index],
                           weight * std::copysign(std::sqrt(std::abs(element.value)), element.value));
                break;
            case ElementKind::currentSource: {
                const auto& source =
                    *std::ranges::lower_bound(problem.excitation.sources, index, {}, &Excitation::Source::element);
                sources.add(source.signal, weight * source.scale);
                sources.add(problem.signals(), weight * source.offset);
                break;
            }
            default:
                unknowns.add(element.branch - 1, weight);
        }
    }

    ColumnWriter unknowns;
    ColumnWriter slopes;
    ColumnWriter sources;
};

void buildReadout(const Problem& problem, Readout& readout) {
    const Index count = problem.probes();
    ReadoutWriter writer{{problem.unknowns(), count}, {problem.states(), count}, {problem.signals() + 1, count}};
    readout.absoluteTolerances.resize(count);
    readout.isCurrent.resize(count);
    for (Index k = 0; k < count; ++k) {
        const Probe& probe = problem.probe(k);
        const WeightedProbe alone{probe, 1};
        bool isCurrent = true;
        for (const WeightedProbe& term :
             probe.kind == ProbeKind::sum ? problem.analysis->sums[probe.index] : std::span(&alone, 1)) {
            isCurrent = writer.add(problem, term) && isCurrent;
        }
        readout.absoluteTolerances(k) = isCurrent ? problem.options.abstol : problem.options.vntol;
        readout.isCurrent(k) = isCurrent ? 1 : 0;
        writer.unknowns.endColumn();
        writer.slopes.endColumn();
        writer.sources.endColumn();
    }
    writer.unknowns.finishInto(readout.fromUnknowns);
    writer.slopes.finishInto(readout.fromStateSlopes);
    writer.sources.finishInto(readout.fromSources);
}

void measureProbes(const Problem& problem, Readout& readout) {
    const Equations& equations = problem.equations;
    const auto conductanceAt = [&](const SparseMatrix& incidence, Index column) {
        double largest = 0;
        for (SparseMatrix::InnerIterator entry(incidence, column); entry; ++entry) {
            largest = std::max(largest, std::abs(equations.conductance.coeff(entry.row(), entry.row())));
        }
        return largest;
    };
    readout.perVolt = Vector::Zero(problem.probes());
    for (Index probe = 0; probe < problem.probes(); ++probe) {
        for (SparseMatrix::InnerIterator entry(readout.fromUnknowns, probe); entry; ++entry) {
            const double gain =
                equations.isCurrent[entry.row()] ? conductanceAt(equations.conductance, entry.row()) : 1;
            readout.perVolt(probe) += gain * std::abs(entry.value());
        }
        for (SparseMatrix::InnerIterator entry(readout.fromStateSlopes, probe); entry; ++entry) {
            readout.perVolt(probe) += conductanceAt(equations.capacitanceFactor, entry.row());
        }
    }
}

void buildStateReadout(const Problem& problem, Readout& readout) {
    const SparseMatrix& energy = problem.equations.capacitanceFactor;
    std::vector<std::pair<Index, double>> stateOfUnknown(problem.unknowns(), {-1, 0});
    for (Index state = 0; state < problem.states(); ++state) {
        if (const SparseMatrix::InnerIterator entry(energy, state); energy.col(state).nonZeros() == 1) {
            auto& [chosen, weight] = stateOfUnknown[entry.row()];
            if (std::abs(entry.value()) > std::abs(weight)) {
                chosen = state;
                weight = entry.value();
            }
        }
    }
    ColumnWriter writer(problem.states(), problem.probes());
    for (Index probe = 0; probe < problem.probes(); ++probe) {
        for (SparseMatrix::InnerIterator entry(problem.readout.fromUnknowns, probe); entry; ++entry) {
            if (const auto [state, weight] = stateOfUnknown[entry.row()]; state >= 0) {
                writer.add(state, entry.value() / weight);
            }
        }
        writer.endColumn();
    }
    writer.finishInto(readout.fromStates);
}

void buildSources(const Problem& problem, SparseMatrix& sources) {
    ColumnWriter writer(problem.unknowns(), problem.signals() + 1);
    for (Index signal = 0; signal < problem.signals(); ++signal) {
        for (SparseMatrix::InnerIterator entry(problem.excitation.directions, signal); entry; ++entry) {
            writer.add(entry.row(), entry.value());
        }
        writer.endColumn();
    }
    for (Index row = 0; row < problem.unknowns(); ++row) {
        writer.add(row, problem.excitation.constant(row));
    }
    writer.endColumn();
    writer.finishInto(sources);
}

void measureStates(const Problem& problem, Vector& volts, Vector& amps) {
    volts = amps = Vector::Zero(problem.states());
    for (Index state = 0; state < problem.states(); ++state) {
        double largest = 0;
        bool isCurrent = false;
        for (SparseMatrix::InnerIterator entry(problem.equations.capacitanceFactor, state); entry; ++entry) {
            largest = std::max(largest, std::abs(entry.value()));
            isCurrent = problem.equations.isCurrent[entry.row()];
        }
        (isCurrent ? amps : volts)(state) = largest > 0 ? 1 / largest : 0;
    }
}

void require(bool holds, const char* complaint) {
    if (!holds) {
        throw Error(complaint);
    }
}

void validateProbes(const Circuit& circuit, std::span<const Probe> probes, std::ptrdiff_t sums) {
    for (const Probe& probe : probes) {
        if (probe.kind == ProbeKind::sum) {
            require(probe.index >= 0 && probe.index < sums, "a probe names no sum");
            continue;
        }
        const bool ofUnknown = probe.kind == ProbeKind::unknown;
        require(probe.index >= 0 && probe.index < (ofUnknown ? circuit.unknownCount + 1 : std::ssize(circuit.elements)),
                "a probe names nothing in the circuit");
        require(ofUnknown || circuit.elements[probe.index].kind != ElementKind::coupling,
                "a coupling has no voltage or current to probe");
    }
}

}  // namespace

Problem::Problem(const Circuit& givenCircuit, const Analysis& givenAnalysis, const Options& givenOptions,
                 Interruption& givenInterruption, const Surroundings& surroundings)
    : assembly_(new Assembly{assemble(givenCircuit), gatherSources(givenCircuit, givenAnalysis.stop)}),
      circuit(&givenCircuit),
      analysis(&givenAnalysis),
      interruption(&givenInterruption),
      gauge(surroundings.gauge),
      options(givenOptions),
      begin(givenAnalysis.begin),
      stop(givenAnalysis.stop),
      finestScale(std::min({givenAnalysis.step, span(), surroundings.finestScale})),
      swingFrom(surroundings.swingFrom.value_or(givenAnalysis.writeFrom)),
      stages(surroundings.stages) {
    interruption->check();
    buildSources(*this, assembly_->sources);
    for (const auto build : {buildReadout, buildStateReadout, measureProbes}) {
        interruption->check();
        build(*this, assembly_->readout);
    }
    measureStates(*this, assembly_->voltsPerState, assembly_->ampsPerState);
    probesCurrents = !readout.isCurrent.isZero(0);
    canRing = !equations.passive || (!voltsPerState.isZero(0) && !ampsPerState.isZero(0));
    for (const Signal& signal : excitation.signals) {
        finestScale = std::min(finestScale, signal.shortestEdge(stop));
        breakpoints += signal.breakpointCount(stop);
    }
}

Problem Problem::between(double from, double to) const {
    Problem part = *this;
    part.begin = from;
    part.stop = to;
    part.finestScale = std::min(finestScale, part.span());
    part.breakpoints = breakpoints * part.span() / span();
    return part;
}

Problem Problem::onThreads(int threads) const {
    Problem other = *this;
    other.options.threads = threads;
    return other;
}

std::vector<const Signal*> allSignals(const Problem& problem) {
    std::vector<const Signal*> signals;
    for (const Signal& signal : problem.excitation.signals) {
        signals.push_back(&signal);
    }
    return signals;
}

std::vector<const Signal*> linearSignals(const Problem& problem) {
    std::vector<const Signal*> signals = allSignals(problem);
    std::ranges::replace_if(
        signals, [](const Signal* signal) { return !signal->rates().empty(); }, nullptr);
    return signals;
}

Vector Problem::sourcesBefore(double time) const {
    Vector values = Vector::Ones(signals() + 1);
    for (Index signal = 0; signal < signals(); ++signal) {
        values(signal) = excitation.signals[signal].valueBefore(time);
    }
    return values;
}

std::string Problem::describeProbe(Index index) const {
    const bool isSum = probe(index).kind == ProbeKind::sum;
    const auto [kind, number] = isSum ? analysis->sums[probe(index).index].front().probe : probe(index);
    return (isSum ? "a formula of " : "") +
           (kind == ProbeKind::unknown ? describeUnknown(*circuit, number) : describeElement(*circuit, number));
}

void validate(const Circuit& circuit, const Analysis& analysis) {
    validate(circuit);
    require(analysis.begin >= 0 && analysis.begin < analysis.stop && std::isfinite(analysis.stop),
            "the stop time must be finite and after the start");
    require(analysis.writeFrom <= analysis.stop && std::isfinite(analysis.writeFrom),
            "the first time to write must not be after the stop time");
    require(analysis.step > 0 && std::isfinite(analysis.step), "the time step must be positive");
    const double points = (analysis.stop - analysis.writeFrom) / analysis.step;
    if (points > mostPoints) {
        throw Error("a step of " + brief(analysis.step) + " s asks for " + brief(points) + " points; the limit is " +
                    brief(mostPoints));
    }
    validateProbes(circuit, analysis.probes, std::ssize(analysis.sums));
    validateProbes(circuit, analysis.watched, std::ssize(analysis.sums));
    for (const auto& sum : analysis.sums) {
        require(!sum.empty(), "a sum has no terms");
        for (const WeightedProbe& term : sum) {
            validateProbes(circuit, {&term.probe, 1}, 0);
            require(std::isfinite(term.weight), "a sum has a weight that is not finite");
        }
    }
    for (const HeldNode& held : analysis.heldNodes) {
        require(held.node >= 0 && held.node <= circuit.unknownCount, "an initial condition names no node");
        if (!std::isfinite(held.voltage)) {
            throw Error("the initial voltage of " + describeUnknown(circuit, held.node) + " is not finite");
        }
    }
    if (analysis.start == Start::solution) {
        require(std::ssize(analysis.initialSolution) == circuit.unknownCount &&
                    std::ranges::all_of(analysis.initialSolution, [](double value) { return std::isfinite(value); }),
                "the initial solution needs one finite value per unknown");
    }
}

}  // namespace mexp

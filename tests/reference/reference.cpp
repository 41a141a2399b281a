#include "reference/reference.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "reference/collocation.hpp"
#include "reference/error_gauge.hpp"
#include "reference/formula.hpp"

namespace mexp::testing {
namespace {

using Wide = long double;

/// Breakpoints and times this close, as a share of their size, are one instant that was rounded in different ways.
constexpr Wide sameInstant = 16 * std::numeric_limits<double>::epsilon();

/// A run that needs more steps than this between two breakpoints is chasing its own rounding.
constexpr int mostStepsPerStretch = 50000;

template <typename Real>
class Integrator {
public:
    Integrator(const Circuit& circuit, const Analysis& analysis, const Radau<Real>& method, Wide tolerance)
        : circuit_(circuit),
          analysis_(analysis),
          method_(method),
          nodal_(circuit),
          collocation_(nodal_, method),
          gauge_(circuit, nodal_, method, tolerance),
          formulas_(circuit.elements.size()) {}

    Table run(std::span<const double> times) {
        pending_ = times;
        start();
        Wide begin = 0;
        for (const Wide end : stretchEnds()) {
            crossStretch(begin, end);
            begin = end;
        }
        return std::move(table_);
    }

private:
    using Values = std::vector<Real>;
    using Step = typename Collocation<Real>::Step;

    [[nodiscard]] std::vector<Wide> stretchEnds() const {
        if (pending_.empty()) {
            return {};
        }
        std::vector<Wide> ends{pending_.back() > 0 ? pending_.back() : analysis_.stop};
        for (const Waveform& waveform : circuit_.waveforms) {
            const std::vector<Wide> breakpoints = breakpointsOf(waveform, ends.front());
            ends.insert(ends.end(), breakpoints.begin(), breakpoints.end());
        }
        std::ranges::sort(ends);
        std::vector<Wide> distinct;
        for (const Wide end : ends) {
            if (distinct.empty() || end > distinct.back() * (1 + sameInstant)) {
                distinct.push_back(end);
            }
        }
        return distinct;
    }

    void takeFormulasBefore(Wide time) {
        for (std::size_t index = 0; index < formulas_.size(); ++index) {
            const int waveform = circuit_.elements[index].waveform;
            formulas_[index] = waveform < 0 ? Formula{0, 1, 0, {}} : formulaBefore(circuit_.waveforms[waveform], time);
        }
    }

    void start() {
        state_.assign(nodal_.order, 0);
        if (analysis_.start == Start::elements) {
            excess_ = nodal_.initialCharge;
            return;
        }
        takeFormulasBefore(0);
        Values sources;
        for (const Formula& formula : formulas_) {
            sources.push_back(formula.at(0));
        }
        if (analysis_.start == Start::solution) {
            std::ranges::copy(analysis_.initialSolution, state_.begin() + 1);
        } else {
            findOperatingPoint(sources);
        }
        while (!pending_.empty() && pending_.front() == 0) {
            write(state_, Values(nodal_.order), sources);
        }
    }

    void findOperatingPoint(const Values& sources) {
        const std::size_t order = nodal_.order;
        std::vector<std::complex<Real>> matrix(order * order);
        std::vector<std::complex<Real>> right(order);
        for (std::size_t row = 0; row < order; ++row) {
            right[row] = dot(nodal_.drive[row], sources);
            for (const auto& [column, value] : nodal_.conductance[row]) {
                matrix[row * order + column] = value;
            }
        }
        // As in ngspice, 1e10 S to the held voltage replaces all but the branch currents in the node's row.
        constexpr double holdingConductance = 1e10;
        for (const auto& [node, voltage] : analysis_.heldNodes) {
            for (std::size_t column = 0; column < order; ++column) {
                matrix[node * order + column] *= Real(nodal_.isCurrent[column] ? 1 / holdingConductance : 0);
            }
            matrix[node * order + node] = 1;
            right[node] = voltage;
        }
        const auto solution = DenseLu<Real>(std::move(matrix), order).solve(right);
        std::ranges::transform(solution, state_.begin(), [](const auto& value) { return value.real(); });
    }

    /// A step of 2^level from `elapsed` after `begin`, with the sources filled in.
    [[nodiscard]] Step prepareStep(Wide begin, Real elapsed, int level) const {
        Step step{std::ldexp(Wide{1}, level), state_, Values(formulas_.size()), {}, {}};
        step.sourceIncrements.assign(method_.nodes.size(), Values(formulas_.size()));
        for (std::size_t index = 0; index < formulas_.size(); ++index) {
            const Formula& formula = formulas_[index];
            const auto curve = [&](Real since) -> Real {
                return formula.curve ? formula.curve(begin, static_cast<Wide>(since)) : 0;
            };
            const Real curveStart = curve(elapsed);
            step.sourceStart[index] =
                formula.value + formula.slope * (Real(begin) - formula.origin + elapsed) + curveStart;
            for (std::size_t i = 0; i < method_.nodes.size() && (formula.slope != 0 || formula.curve); ++i) {
                const Real offset = method_.nodes[i] * step.length;
                step.sourceIncrements[i][index] = formula.slope * offset + (curve(elapsed + offset) - curveStart);
            }
        }
        return step;
    }

    /// After a breakpoint the state may have to jump, and the impulse that moves it spoils the first step's algebraic
    /// unknowns. The stages' polynomial leads back to the state after the jump, so take the step again from there.
    /// The second round removes the rounding of the first one's impulse.
    void retakeFromConsistentState(Step& step) {
        for (int round = 0; round < 2; ++round) {
            step.start = Collocation<Real>::combine(step.start, step.increments, method_.weightsAt(0));
            collocation_.solve(step, {});
        }
        excess_.clear();
    }

    /// Steps run past `end` under the formulas that hold before it; the state there is then interpolated.
    void crossStretch(Wide begin, Wide end) {
        takeFormulasBefore((begin + end) / 2);
        const Real length = Real(end) - begin;
        const int highest = std::ilogb(end - begin) + 1;
        int level = highest;
        if (!pending_.empty() && pending_.front() > begin) {
            // A transient far shorter than the step is damped unseen, and must be over by the first time asked for.
            level = std::min(level, std::ilogb(pending_.front() - begin) + 16);
        }
        Real elapsed = 0;
        int unchanged = 0;
        for (int count = 0; elapsed < length; ++count) {
            if (count == mostStepsPerStretch || level < highest - 150) {
                throw std::runtime_error("the reference cannot reach its tolerance");
            }
            Step step = prepareStep(begin, elapsed, level);
            collocation_.solve(step, excess_);
            const Wide error = gauge_.measure(step);
            if (error > 1) {
                level -= error > 1e6 ? 2 : 1;
                unchanged = 0;
                continue;
            }
            gauge_.accept();
            if (elapsed == 0) {
                retakeFromConsistentState(step);
            }
            const bool last = elapsed + step.length >= length;
            while (!pending_.empty() && (last ? pending_.front() <= end * (1 + sameInstant)
                                              : pending_.front() - Real(begin) <= elapsed + step.length)) {
                writeFrom(step, (std::min<Wide>(pending_.front(), end) - Real(begin) - elapsed) / step.length);
            }
            state_ = Collocation<Real>::combine(step.start, step.increments,
                                                method_.weightsAt(last ? (length - elapsed) / step.length : 1));
            elapsed += step.length;
            // Rounding can hide that a longer step would do, so try one now and then.
            if (std::ldexp(error, std::ssize(method_.nodes)) < 2 || ++unchanged == 8) {
                level = std::min(level + 1, highest);
                unchanged = 0;
            }
        }
    }

    void writeFrom(const Step& step, Real share) {
        const Values weights = method_.weightsAt(share);
        Values slopeWeights(weights.size());
        for (std::size_t i = 0; i < weights.size(); ++i) {
            for (std::size_t j = 0; j < weights.size(); ++j) {
                slopeWeights[j] += weights[i] * method_.slope[i][j] / step.length;
            }
        }
        write(Collocation<Real>::combine(step.start, step.increments, weights),
              Collocation<Real>::combine(Values(nodal_.order), step.increments, slopeWeights),
              Collocation<Real>::combine(step.sourceStart, step.sourceIncrements, weights));
    }

    void write(const Values& unknowns, const Values& slopes, const Values& sources) {
        const auto read = [&](const Probe& probe) -> Real {
            if (probe.kind == ProbeKind::unknown) {
                return unknowns[probe.index];
            }
            const Element& element = circuit_.elements[probe.index];
            if (probe.kind == ProbeKind::elementVoltage) {
                return unknowns[element.pos] - unknowns[element.neg];
            }
            if (element.kind == ElementKind::currentSource) {
                return element.value * sources[probe.index];
            }
            return dot(Nodal<Real>::currentOf(element), element.kind == ElementKind::capacitor ? slopes : unknowns);
        };
        std::vector<double>& row = table_.emplace_back();
        for (const Probe& probe : analysis_.probes) {
            row.push_back(static_cast<double>(read(probe)));
        }
        pending_ = pending_.subspan(1);
    }

    const Circuit& circuit_;
    const Analysis& analysis_;
    const Radau<Real>& method_;
    Nodal<Real> nodal_;
    Collocation<Real> collocation_;
    ErrorGauge<Real> gauge_;
    std::vector<Formula> formulas_;  ///< By element.
    Values state_;
    Values excess_;
    std::span<const double> pending_;
    Table table_;
};

/// In short steps a floating capacitor's C/h swamps the rest of its nodes' rows. So each is moved to a node of its
/// own, to which a VCVS copies its voltage, and a CCCS carries its current back.
void groundCapacitors(Circuit& circuit, Analysis& analysis) {
    for (std::size_t index = 0, count = circuit.elements.size(); index < count; ++index) {
        const Element capacitor = circuit.elements[index];
        if (capacitor.kind != ElementKind::capacitor || capacitor.pos == 0 || capacitor.neg == 0) {
            continue;
        }
        const int node = ++circuit.unknownCount;
        const int branch = ++circuit.unknownCount;
        circuit.elements[index].pos = node;
        circuit.elements[index].neg = 0;
        circuit.elements.push_back({ElementKind::vcvs, node, 0, branch, capacitor.pos, capacitor.neg, -1, 1});
        circuit.elements.push_back({ElementKind::cccs, capacitor.pos, capacitor.neg, 0, branch, 0, -1, -1});
        if (auto& solution = analysis.initialSolution; !solution.empty()) {
            solution.insert(solution.end(), {solution[capacitor.pos - 1] - solution[capacitor.neg - 1], 0});
        }
    }
}

}  // namespace

Table solveReference(Circuit circuit, Analysis analysis, std::span<const double> times, Precision precision) {
    groundCapacitors(circuit, analysis);
    if (precision == Precision::extended) {
        // More stages would lose more digits in T than 80 bits can spare.
        static const auto method = makeRadau<Wide>(11);
        return Integrator<Wide>(circuit, analysis, method, 1e-11).run(times);
    }
    static const auto method = makeRadau<Quad>(15);
    return Integrator<Quad>(circuit, analysis, method, 1e-14).run(times);
}

}  // namespace mexp::testing

#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <type_traits>
#include <vector>

#include "reference/collocation.hpp"

namespace mexp::testing {

/// Judges a step by the last Chebyshev coefficient of each capacitor's voltage, inductor's flux and source.
/// Other unknowns follow from these and their slopes, and may hold impulses that no step could resolve.
template <typename Real>
class ErrorGauge {
public:
    using Wide = long double;
    using Step = typename Collocation<Real>::Step;

    ErrorGauge(const Circuit& circuit, const Nodal<Real>& nodal, const Radau<Real>& method, Wide tolerance)
        : method_(method), tolerance_(tolerance) {
        for (std::size_t index = 0; index < circuit.elements.size(); ++index) {
            const Element& element = circuit.elements[index];
            if (element.kind == ElementKind::capacitor && element.value != 0) {
                watched_.push_back(
                    {Nodal<Real>::difference(element.pos, element.neg, scaleOf(circuit, element)), false, volts});
            } else if (element.kind == ElementKind::inductor && element.value != 0) {
                watched_.push_back({nodal.storage[element.branch], false, amperes});
                for (auto& entry : watched_.back().combination) {
                    entry.second /= element.value;
                }
            } else if (element.kind == ElementKind::voltageSource || element.kind == ElementKind::currentSource) {
                const Unit unit = element.kind == ElementKind::voltageSource ? volts : amperes;
                watched_.push_back({{{static_cast<int>(index), element.value}}, true, unit});
                // A curve that starts from 0 is still rounded like its amplitude.
                if (element.waveform >= 0 && isSmooth(circuit.waveforms[element.waveform])) {
                    const auto& parameters = circuit.waveforms[element.waveform].parameters;
                    const bool isAm = circuit.waveforms[element.waveform].kind == WaveformKind::am;
                    amplitude_[unit] =
                        std::max<Wide>(amplitude_[unit], std::abs(element.value * parameters[isAm ? 0 : 1]));
                }
            }
        }
        // Smooth waveforms are evaluated in 80 bits at either precision.
        const bool smooth = std::ranges::any_of(circuit.waveforms, isSmooth);
        rounding_ = smooth || std::is_same_v<Real, Wide> ? 1e-16 : 1e-24;
    }

    /// The worst coefficient, over what the tolerance allows for both the quantity and its slope.
    [[nodiscard]] Wide measure(const Step& step) {
        PerUnit largestValue = amplitude_;
        PerUnit largestSwing{};
        PerUnit largestChange{};
        PerUnit largestJump{};
        for (Watched& each : watched_) {
            examine(each, step);
            const History& trial = each.trial;
            largestValue[each.unit] = std::max({largestValue[each.unit], trial.high, -trial.low});
            largestSwing[each.unit] = std::max(largestSwing[each.unit], trial.high - trial.low);
            largestChange[each.unit] = std::max(largestChange[each.unit], each.change);
            largestJump[each.unit] = std::max(largestJump[each.unit], each.jump);
        }
        Wide worst = 0;
        for (const Watched& each : watched_) {
            if (!std::isfinite(each.coefficient)) {
                return std::numeric_limits<Wide>::infinity();
            }
            const auto among = [&](const PerUnit& sizes) {
                return std::max(sizes[each.unit], ofOtherUnit * sizes[1 - each.unit]);
            };
            const Wide swing = std::max(each.trial.high - each.trial.low, ofLargest * among(largestSwing));
            const Wide change =
                std::max(each.trial.steepest * static_cast<Wide>(step.length), ofLargest * among(largestChange));
            // The rounding of a jump, which no shorter step makes smaller, comes close to the tolerance itself.
            const Wide size = std::max(std::min(swing, change), among(largestJump));
            const Wide allowed =
                std::max({tolerance_ * size, rounding_ * among(largestValue), std::numeric_limits<Wide>::min()});
            worst = std::max(worst, each.coefficient / allowed);
        }
        return worst;
    }

    /// Counts the step that was measured last into the swings.
    void accept() {
        for (Watched& each : watched_) {
            each.history = each.trial;
        }
    }

private:
    enum Unit { volts, amperes };
    using PerUnit = std::array<Wide, 2>;

    // A quantity that is still, by symmetry or because no signal has reached it, holds only the rounding of the
    // others. So none counts as smaller than these shares of theirs.
    static constexpr Wide ofLargest = 1e-2;
    static constexpr Wide ofOtherUnit = 1e-3;

    struct History {
        Wide low = std::numeric_limits<Wide>::max();
        Wide high = std::numeric_limits<Wide>::lowest();
        Wide steepest = 0;
    };

    struct Watched {
        typename Nodal<Real>::Combination combination;
        bool isSource = false;
        Unit unit = volts;
        History history{};
        History trial{};  ///< With the latest step, which the rest describes too.
        Wide change = 0;
        Wide jump = 0;  ///< The change up to the first stage.
        Wide coefficient = 0;
    };

    /// A fitted model keeps its states at 1e-13 V, and reads them through 1e10 S. Such a voltage counts as what it
    /// makes.
    static double scaleOf(const Circuit& circuit, const Element& capacitor) {
        constexpr double mostOrdinarySiemens = 1e3;
        double scale = 1;
        for (const Element& source : circuit.elements) {
            const bool reads =
                std::minmax(source.controlPos, source.controlNeg) == std::minmax(capacitor.pos, capacitor.neg);
            if (source.kind == ElementKind::vccs && reads && std::abs(source.value) > mostOrdinarySiemens) {
                scale = std::max(scale, std::abs(source.value));
            }
        }
        return scale;
    }

    static bool isSmooth(const Waveform& waveform) {
        return waveform.kind != WaveformKind::pulse && waveform.kind != WaveformKind::pwl;
    }

    void examine(Watched& each, const Step& step) const {
        const Real start = dot(each.combination, each.isSource ? step.sourceStart : step.start);
        History changes;
        Real leading = 0;
        for (std::size_t i = 0; i < method_.nodes.size(); ++i) {
            const Real change = dot(each.combination, (each.isSource ? step.sourceIncrements : step.increments)[i]);
            each.jump = i == 0 ? std::abs(static_cast<Wide>(change)) : each.jump;
            leading += method_.barycentric[i] * change;
            changes.low = std::min(changes.low, static_cast<Wide>(change));
            changes.high = std::max(changes.high, static_cast<Wide>(change));
        }
        each.trial = {std::min(each.history.low, static_cast<Wide>(start + changes.low)),
                      std::max(each.history.high, static_cast<Wide>(start + changes.high)),
                      std::max(each.history.steepest, (changes.high - changes.low) / static_cast<Wide>(step.length))};
        each.change = std::max(changes.high, -changes.low);
        each.coefficient = std::ldexp(std::abs(static_cast<Wide>(leading)), 3 - 2 * std::ssize(method_.nodes));
    }

    const Radau<Real>& method_;
    Wide tolerance_;
    Wide rounding_ = 0;  ///< A generous bound, as a share of the values.
    PerUnit amplitude_{};
    std::vector<Watched> watched_;
};

}  // namespace mexp::testing

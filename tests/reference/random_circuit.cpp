#include "reference/random_circuit.hpp"

#include <algorithm>
#include <array>
#include <numbers>

// Draws never stand side by side as a function's arguments, whose order of evaluation differs between compilers.

namespace mexp::testing {
namespace {

Waveform randomPulse(Dice& dice, double stop) {
    const auto edge = [&] { return dice.chance(0.1) ? 0 : stop * dice.logUniform(1e-3, 0.1); };
    const double rise = edge();
    const double fall = edge();
    const double width = stop * dice.logUniform(0.05, 0.4);
    const double filled = rise + width + fall;
    const double period = dice.chance(0.15) ? filled : filled * dice.uniform(0.8, 3);
    return {WaveformKind::pulse,
            {dice.chance(0.5) ? 0 : dice.uniform(-1, 0), dice.uniform(0.3, 1),
             dice.chance(0.3) ? 0 : stop * dice.uniform(-0.1, 0.3), rise, fall, width, period,
             dice.chance(0.2) ? period * dice.between(1, 3) : endless},
            {}};
}

Waveform randomPwl(Dice& dice, double stop) {
    const int count = dice.between(2, 8);
    std::vector<double> points;
    double time = dice.chance(0.5) ? 0 : stop * dice.uniform(-0.05, 0.1);
    for (int k = 0; k < count; ++k) {
        points.insert(points.end(), {time, dice.chance(0.2) && k > 1 ? points.back() : dice.uniform(-1, 1)});
        time += dice.chance(0.1) ? 0 : stop * dice.logUniform(2e-3, 0.3);
    }
    const int repeat = dice.between(0, count - 2);
    const bool repeats = dice.chance(0.3) && points[2 * count - 2] - points[2 * repeat] > 0.15 * stop;
    return pwl(points, dice.chance(0.3) ? stop * dice.uniform(0, 0.2) : 0, repeats ? repeat : -1);
}

class Generator {
public:
    Generator(std::uint64_t seed, const Recipe& recipe)
        : dice_(seed),
          recipe_(recipe),
          timeUnit_(dice_.logUniform(1e-12, 1)),
          ohmUnit_(dice_.logUniform(0.1, 1e3)),
          spread_(dice_.logUniform(2, 100)),
          inductive_(dice_.uniform(0, 0.5)),
          stop_(timeUnit_ * dice_.logUniform(3, 60)) {}

    Problem make() {
        const int states = dice_.between(recipe_.leastStates, recipe_.mostStates);
        while (states_ < states) {
            growNode();
        }
        addCouplings();
        addSources();
        if (recipe_.controlledSources) {
            addControlledSources();
        }
        Analysis analysis;
        analysis.stop = stop_;
        analysis.step = stop_ / dice_.between(20, 200);
        if (recipe_.initialConditions) {
            addInitialConditions(analysis);
        }
        addProbes(analysis);
        return {std::move(builder_.circuit), std::move(analysis)};
    }

private:
    double around(double typical) { return typical * dice_.logUniform(1 / spread_, spread_); }
    int anyNode() { return nodes_[dice_.between(1, static_cast<int>(nodes_.size()) - 1)]; }

    /// Mostly a recent node, so that signals have some way to travel.
    int neighbour() {
        const int count = static_cast<int>(nodes_.size());
        return dice_.chance(0.05) ? 0 : nodes_[dice_.between(std::max(count - 3, 0), count - 1)];
    }

    /// Nodes that inductors and voltage sources join. A loop of those would leave no operating point.
    int shortedTo(int node) {
        shorts_.resize(builder_.circuit.unknownCount + 1, -1);
        return shorts_[node] < 0 ? node : shortedTo(shorts_[node]);
    }

    bool tryShort(int first, int second) {
        first = shortedTo(first);
        second = shortedTo(second);
        if (first != second) {
            shorts_[std::max(first, second)] = std::min(first, second);
        }
        return first != second;
    }

    void connect(int first, int second) {
        if (dice_.chance(inductive_) && tryShort(first, second)) {
            const double henries = around(timeUnit_ * ohmUnit_);
            inductors_.emplace_back(builder_.inductor(first, second, henries), henries);
            ++states_;
        } else {
            builder_.resistor(first, second, around(ohmUnit_));
        }
    }

    void addCapacitor(int first, int second) {
        builder_.capacitor(first, second, around(timeUnit_ / ohmUnit_));
        ++states_;
    }

    void growNode() {
        const int node = builder_.node();
        connect(node, neighbour());
        if (dice_.chance(0.3)) {
            connect(node, neighbour());
        }
        if (dice_.chance(0.6)) {
            addCapacitor(node, 0);
        }
        if (dice_.chance(0.2)) {
            addCapacitor(node, neighbour());
        }
        nodes_.push_back(node);
    }

    /// Coupling factors that are products of vectors shorter than 1 make a definite matrix.
    void addCouplings() {
        for (std::size_t first = 0; first < inductors_.size();) {
            const std::size_t end = std::min(first + dice_.between(1, 4), inductors_.size());
            std::vector<std::array<double, 2>> axes;
            for (std::size_t k = first; k < end; ++k) {
                const double length = dice_.uniform(0.2, 0.99);
                const double angle = dice_.uniform(0, 2 * std::numbers::pi);
                axes.push_back({length * std::cos(angle), length * std::sin(angle)});
                for (std::size_t other = first; other < k; ++other) {
                    const double factor =
                        axes.back()[0] * axes[other - first][0] + axes.back()[1] * axes[other - first][1];
                    builder_.coupling(inductors_[k].first, inductors_[other].first,
                                      factor * std::sqrt(inductors_[k].second * inductors_[other].second));
                }
            }
            first = end;
        }
    }

    Waveform nextWaveform() {
        const auto& known = builder_.circuit.waveforms;
        if (!known.empty() && dice_.chance(0.25)) {
            return known.back();
        }
        const int kind = recipe_.smoothWaveforms ? dice_.between(known.empty() ? 2 : 0, 5) : dice_.between(0, 1);
        return randomWaveform(dice_, static_cast<WaveformKind>(kind), stop_);
    }

    void addSources() {
        for (int left = dice_.between(1, 4); left > 0; --left) {
            const int pos = anyNode();
            const int other = dice_.chance(0.7) ? 0 : anyNode();
            const int neg = other == pos ? 0 : other;
            const bool constant = left > 1 && dice_.chance(0.3);
            const double size = dice_.uniform(0.5, 2);
            if (dice_.chance(0.5) && tryShort(pos, neg)) {
                constant ? builder_.voltageSource(pos, neg, size)
                         : builder_.voltageSource(pos, neg, nextWaveform(), size);
            } else if (constant) {
                builder_.currentSource(pos, neg, size / ohmUnit_);
            } else {
                builder_.currentSource(pos, neg, nextWaveform(), size / ohmUnit_);
            }
        }
    }

    /// Each senses across or through a resistor behind a capacitor of its own, so that it differentiates nothing
    /// twice, and drives the circuit through a resistor. The feedback is weak, but may be of either sign.
    void addControlledSources() {
        for (int left = dice_.between(1, 4); left > 0; --left) {
            const int sensed = builder_.node();
            const int ammeter = builder_.node();
            const int output = builder_.node();
            builder_.resistor(anyNode(), sensed, 3 * ohmUnit_);
            builder_.capacitor(sensed, 0, timeUnit_ / ohmUnit_ * dice_.uniform(0.1, 1));
            builder_.resistor(sensed, ammeter, 3 * ohmUnit_);
            const int current = builder_.voltageSource(ammeter, 0, 0.0);
            builder_.resistor(output, 0, ohmUnit_);
            builder_.resistor(output, anyNode(), 3 * ohmUnit_);
            const auto kind = static_cast<ElementKind>(static_cast<int>(ElementKind::vcvs) + dice_.between(0, 3));
            const bool byVoltage = kind == ElementKind::vcvs || kind == ElementKind::vccs;
            const double unit = kind == ElementKind::vccs ? 1 / ohmUnit_ : kind == ElementKind::ccvs ? ohmUnit_ : 1;
            builder_.controlled(kind, output, 0, byVoltage ? sensed : current, 0, unit * dice_.uniform(-3, 3));
        }
    }

    void addInitialConditions(Analysis& analysis) {
        if (dice_.chance(0.3)) {
            for (int left = 3; left > 0; --left) {
                if (const int node = anyNode(); tryShort(node, 0)) {
                    analysis.heldNodes.push_back({node, dice_.uniform(-1, 1)});
                }
            }
            return;
        }
        analysis.start = Start::elements;
        for (Element& element : builder_.circuit.elements) {
            element.initial = dice_.chance(0.5) ? 0 : dice_.uniform(-1, 1);
            element.initial /= element.kind == ElementKind::inductor ? ohmUnit_ : 1;
        }
    }

    void addProbes(Analysis& analysis) {
        const Circuit& circuit = builder_.circuit;
        for (int left = dice_.between(1, 8); left > 0; --left) {
            analysis.probes.push_back({ProbeKind::unknown, dice_.between(1, circuit.unknownCount)});
            const int element = dice_.between(0, static_cast<int>(circuit.elements.size()) - 1);
            if (recipe_.elementProbes && circuit.elements[element].kind != ElementKind::coupling) {
                analysis.probes.push_back(
                    {dice_.chance(0.8) ? ProbeKind::elementCurrent : ProbeKind::elementVoltage, element});
            }
        }
    }

    Dice dice_;
    Recipe recipe_;
    double timeUnit_;
    double ohmUnit_;
    double spread_;     ///< Values lie within this factor of their unit.
    double inductive_;  ///< The share of connections that are inductors.
    double stop_;
    Builder builder_;
    int states_ = 0;
    std::vector<int> nodes_{0};
    std::vector<int> shorts_;
    std::vector<std::pair<int, double>> inductors_;  ///< Branch and inductance.
};

}  // namespace

Waveform randomWaveform(Dice& dice, WaveformKind kind, double stop) {
    const auto level = [&] { return dice.uniform(-1, 1); };
    const auto frequency = [&] { return dice.logUniform(0.5, 12) / stop; };
    const auto delay = [&] { return dice.chance(0.4) ? 0 : stop * dice.uniform(-0.1, 0.5); };
    const auto phase = [&] { return dice.chance(0.4) ? 0 : dice.uniform(-4, 4); };
    const auto constant = [&] { return stop * dice.logUniform(0.01, 0.5); };
    switch (kind) {
        case WaveformKind::pulse:
            return randomPulse(dice, stop);
        case WaveformKind::pwl:
            return randomPwl(dice, stop);
        case WaveformKind::sine:
            return {
                kind,
                {level(), level(), frequency(), delay(), dice.chance(0.5) ? 0 : dice.uniform(-1, 5) / stop, phase()},
                {}};
        case WaveformKind::exponential:
            return {kind, {level(), level(), delay(), constant(), stop * dice.uniform(0, 1.2), constant()}, {}};
        case WaveformKind::sffm:
            return {kind, {level(), level(), frequency(), dice.uniform(-5, 5), frequency() / 4, phase(), phase()}, {}};
        case WaveformKind::gatedFm:
            return {kind,
                    {level(), level(), frequency(), dice.uniform(-5, 5), frequency() / 4, delay(), phase(), phase()},
                    {}};
        case WaveformKind::gatedAm:
            return {kind, {level(), level(), level(), frequency() / 4, frequency(), delay(), phase(), phase()}, {}};
        case WaveformKind::am:
            break;
    }
    return {kind, {level(), 2 * level(), frequency() / 4, frequency(), delay(), phase(), phase()}, {}};
}

Problem randomProblem(std::uint64_t seed, const Recipe& recipe) {
    return Generator(seed, recipe).make();
}

}  // namespace mexp::testing

#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <random>
#include <utility>
#include <vector>

#include "mexp/circuit.hpp"

namespace mexp::testing {

inline constexpr double endless = std::numeric_limits<double>::infinity();

/// The same numbers with every standard library, which its distributions do not promise.
class Dice {
public:
    explicit Dice(std::uint64_t seed) : engine_(seed) {}

    double uniform(double low, double high) {
        return low + (high - low) * static_cast<double>(engine_() >> 11) * 0x1p-53;
    }
    double logUniform(double low, double high) { return low * std::pow(high / low, uniform(0, 1)); }
    int between(int low, int high) { return low + static_cast<int>(engine_() % static_cast<unsigned>(high - low + 1)); }
    bool chance(double probability) { return uniform(0, 1) < probability; }

private:
    std::mt19937_64 engine_;
};

inline Waveform pulse(double low, double high, double delay, double rise, double fall, double width, double period,
                      double length = endless) {
    return {WaveformKind::pulse, {low, high, delay, rise, fall, width, period, length}, {}};
}

inline Waveform pwl(std::vector<double> points, double delay = 0, int repeat = -1) {
    return {WaveformKind::pwl, {delay, static_cast<double>(repeat)}, std::move(points)};
}

inline Waveform sine(double offset, double amplitude, double frequency, double delay = 0, double damping = 0,
                     double phase = 0) {
    return {WaveformKind::sine, {offset, amplitude, frequency, delay, damping, phase}, {}};
}

/// Writes a circuit element by element. Those with a current of their own return its unknown's number.
struct Builder {
    Circuit circuit;

    explicit Builder(int nodes = 0) { circuit.unknownCount = nodes; }

    int node() { return ++circuit.unknownCount; }

    void resistor(int pos, int neg, double ohms) { add(ElementKind::resistor, pos, neg, 1 / ohms); }

    void capacitor(int pos, int neg, double farads, double initial = 0) {
        add(ElementKind::capacitor, pos, neg, farads).initial = initial;
    }

    int inductor(int pos, int neg, double henries, double initial = 0) {
        Element& element = add(ElementKind::inductor, pos, neg, henries);
        element.initial = initial;
        return element.branch = node();
    }

    void coupling(int first, int second, double henries) {
        controlled(ElementKind::coupling, 0, 0, first, second, henries);
    }

    int voltageSource(int pos, int neg, double volts) {
        return add(ElementKind::voltageSource, pos, neg, volts).branch = node();
    }

    int voltageSource(int pos, int neg, Waveform waveform, double scale = 1) {
        const int branch = voltageSource(pos, neg, scale);
        attach(std::move(waveform));
        return branch;
    }

    void currentSource(int pos, int neg, double amperes) { add(ElementKind::currentSource, pos, neg, amperes); }

    void currentSource(int pos, int neg, Waveform waveform, double scale = 1) {
        currentSource(pos, neg, scale);
        attach(std::move(waveform));
    }

    int controlled(ElementKind kind, int pos, int neg, int controlPos, int controlNeg, double gain) {
        Element& element = add(kind, pos, neg, gain);
        element.controlPos = controlPos;
        element.controlNeg = controlNeg;
        return element.branch = kind == ElementKind::vcvs || kind == ElementKind::ccvs ? node() : 0;
    }

private:
    Element& add(ElementKind kind, int pos, int neg, double value) {
        return circuit.elements.emplace_back(Element{.kind = kind, .pos = pos, .neg = neg, .value = value});
    }

    void attach(Waveform waveform) {
        circuit.elements.back().waveform = static_cast<int>(circuit.waveforms.size());
        circuit.waveforms.push_back(std::move(waveform));
    }
};

}  // namespace mexp::testing

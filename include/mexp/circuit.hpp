#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <string>
#include <vector>

namespace mexp {

/// The kinds, and what each field means for them, are those of mexp/plugin.h.
enum class ElementKind {
    resistor,
    capacitor,
    inductor,
    coupling,
    voltageSource,
    currentSource,
    vcvs,
    vccs,
    cccs,
    ccvs
};

/// Unknowns are numbered from 1; 0 is ground.
struct Element {
    ElementKind kind = ElementKind::resistor;
    int pos = 0;
    int neg = 0;
    int branch = 0;
    int controlPos = 0;
    int controlNeg = 0;
    int waveform = -1;
    double value = 0;  ///< A resistor's is its conductance.
    double initial = 0;
};

enum class WaveformKind { pulse, pwl, sine, exponential, sffm, am, pieces, gatedFm, gatedAm };
inline constexpr WaveformKind lastWaveformKind = WaveformKind::gatedAm;

/// The parameters of each kind are listed in mexp/plugin.h.
struct Waveform {
    WaveformKind kind = WaveformKind::pwl;
    std::array<double, 8> parameters{};
    std::vector<double> points;  ///< time, value, time, value, ...
};

/// A resistor that a control opens and closes. The fields are those of mexp_switch in mexp/plugin.h.
struct Switch {
    std::size_t element = 0;
    int controlPos = 0;
    int controlNeg = 0;
    double closed = 0;
    double open = 0;
    double threshold = 0;
    double hysteresis = 0;
    bool startsClosed = false;
};

struct Circuit {
    int unknownCount = 0;
    std::vector<Element> elements;
    std::vector<Waveform> waveforms;
    /// The user's names, for messages. Numbers stand in where these are empty.
    std::function<std::string(int number)> unknownName;
    std::function<std::string(std::size_t index)> elementName;
    std::vector<Switch> switches = {};
};

}  // namespace mexp

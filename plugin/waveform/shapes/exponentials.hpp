// The smooth waveforms of mexp/plugin.h, as sums of exponentials. They hold up to `stop`: a term that starts later is
// left out, so that nobody pays for its rate.
#pragma once

#include <optional>

#include "waveform/signal.hpp"

namespace mexp {

[[nodiscard]] Signal sineSignal(const Waveform& waveform, double stop);

/// A time constant of 0 makes a vertical edge.
[[nodiscard]] Signal exponentialSignal(const Waveform& waveform, double stop);

/// A sine whose frequency or amplitude follows another.
struct Modulation {
    double carrierFrequency = 0;
    double carrierPhase = 0;
    double signalFrequency = 0;
    double signalPhase = 0;
};

/// offset + amplitude sin(c + index sin s) from the delay on, with the phases c of the carrier and s of the signal.
struct FrequencyModulation {
    double offset = 0;
    double amplitude = 0;
    double index = 0;
    Modulation modulation;
    double delay = 0;
    bool isGated = false;  ///< It is 0 before the delay. Otherwise it holds its first value.
};

/// Empty for a waveform of another kind.
[[nodiscard]] std::optional<FrequencyModulation> frequencyModulationOf(const Waveform& waveform);

[[nodiscard]] Signal fmSignal(const Waveform& waveform, double stop);
[[nodiscard]] Signal amSignal(const Waveform& waveform, double stop);
[[nodiscard]] Signal gatedAmSignal(const Waveform& waveform, double stop);

/// Whether a waveform of the kind `pieces` is laid out as mexp/plugin.h says.
[[nodiscard]] bool holdsPieces(const Waveform& waveform);
[[nodiscard]] Signal piecesSignal(const Waveform& waveform, double stop);

}  // namespace mexp

#pragma once

#include "waveform/signal.hpp"

namespace mexp {

// The smooth waveforms of mexp/plugin.h, with an amplitude of 1 and no offset, as sums of exponentials.
// They hold up to `stop`: a term that starts later is left out, so that nobody pays for its rate.

[[nodiscard]] Signal sineSignal(double frequency, double delay, double damping, double phase, double stop);

/// From 0 towards 1 and back. A time constant of 0 makes a vertical edge.
[[nodiscard]] Signal exponentialSignal(double riseDelay, double riseConstant, double fallDelay, double fallConstant,
                                       double stop);

/// A sine whose frequency or amplitude follows another.
struct Modulation {
    double carrierFrequency = 0;
    double carrierPhase = 0;
    double signalFrequency = 0;
    double signalPhase = 0;
};

/// Beyond this, the series of about 2 * index sidebands costs more than stepping through the waveform.
inline constexpr double largestModulationIndex = 1000;

[[nodiscard]] Signal frequencyModulatedSignal(const Modulation& modulation, double index, double stop);

/// Divided by 1 + |offset|, to be of order 1.
[[nodiscard]] Signal amplitudeModulatedSignal(const Modulation& modulation, double offset, double delay, double stop);

/// Whether a waveform of the kind `pieces` is laid out as mexp/plugin.h says.
[[nodiscard]] bool holdsPieces(const Waveform& waveform);

/// That waveform without its offset and scale.
[[nodiscard]] Signal piecesSignal(const Waveform& waveform);

}  // namespace mexp

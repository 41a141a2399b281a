#pragma once

#include <cstdint>

#include "mexp/transient.hpp"
#include "reference/builder.hpp"

namespace mexp::testing {

/// What a random circuit holds beyond R, L, C, K and sources with DC, PWL and PULSE.
struct Recipe {
    int leastStates = 2;  ///< Capacitors and inductors.
    int mostStates = 30;
    bool controlledSources = false;
    bool smoothWaveforms = false;    ///< SIN, EXP, SFFM and AM.
    bool initialConditions = false;  ///< Elements' initial values, which need not agree, or held nodes.
    bool elementProbes = false;      ///< Currents and voltages of elements, beside unknowns.
};

struct Problem {
    Circuit circuit;
    Analysis analysis;
};

/// A circuit with an operating point, on a random scale of time and impedance. Some nodes have no capacitor, and
/// capacitors may form loops with sources, and inductors cutsets.
[[nodiscard]] Problem randomProblem(std::uint64_t seed, const Recipe& recipe);

/// A waveform of order 1 that does a few things before `stop`.
[[nodiscard]] Waveform randomWaveform(Dice& dice, WaveformKind kind, double stop);

}  // namespace mexp::testing

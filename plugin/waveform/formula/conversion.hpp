// Between the plugin's waveforms and piecewise functions. Both ways throw Unrepresentable.
#pragma once

#include "mexp/circuit.hpp"
#include "waveform/formula/piecewise.hpp"

namespace mexp::formula {

[[nodiscard]] Piecewise piecewiseOf(const Waveform& waveform, double stop);

/// Of a function with exact pieces alone. It is a PWL if they are lines, so that the plugin groups it with others.
[[nodiscard]] Waveform waveformOf(const Piecewise& function);

}  // namespace mexp::formula

#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "support/times.hpp"
#include "waveform/signal.hpp"

namespace mexp {

/// Straight lines through points, flat before the first and after the last. Equal times make a vertical edge.
struct Polyline {
    std::vector<double> times;  ///< At least one, and never falling. The delay is added to each.
    std::vector<double> values;
    double delay = 0;
    std::optional<std::size_t> repeatFrom;  ///< The points from this one on repeat for ever.
    double length = never;                  ///< From delay + length on, the value is 0.
};

/// The timing of a PULSE, as in mexp/plugin.h. An infinite period, or one of 0, gives a single pulse.
struct PulseTiming {
    double delay = 0;
    double rise = 0;
    double fall = 0;
    double width = 0;
    double period = 0;
    double length = 0;
};

[[nodiscard]] Signal polylineSignal(Polyline line);

/// The pulse from 0 to 1.
[[nodiscard]] Signal pulseSignal(const PulseTiming& timing);

}  // namespace mexp

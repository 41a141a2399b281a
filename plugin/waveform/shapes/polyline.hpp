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
    double length = never;                  ///< From delay + length on, it has its first value.
};

[[nodiscard]] Signal polylineSignal(Polyline line);

/// A period that is infinite, or 0, gives a single pulse.
[[nodiscard]] Signal pulseSignal(const Waveform& waveform, double stop);
[[nodiscard]] Signal pwlSignal(const Waveform& waveform, double stop);

}  // namespace mexp

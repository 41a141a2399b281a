#pragma once

#include <functional>
#include <vector>

#include "mexp/circuit.hpp"

// The waveforms as mexp/plugin.h states them, evaluated directly and with no code of the plugin's.

namespace mexp::testing {

/// A waveform between two breakpoints, continued smoothly beyond them.
struct Formula {
    long double origin = 0;
    long double value = 0;  ///< At the origin.
    long double slope = 0;
    /// Added to the line, unless empty. The time comes as a sum, to keep the digits of a short `since`.
    std::function<long double(long double time, long double since)> curve;

    [[nodiscard]] long double at(long double time) const {
        return value + slope * (time - origin) + (curve ? curve(time, 0) : 0);
    }
};

/// The formula that holds just before `time`.
[[nodiscard]] Formula formulaBefore(const Waveform& waveform, long double time);

[[nodiscard]] inline long double valueBefore(const Waveform& waveform, long double time) {
    return formulaBefore(waveform, time).at(time);
}

/// Every time in (0, stop) at which the formula may change, in no order.
[[nodiscard]] std::vector<long double> breakpointsOf(const Waveform& waveform, long double stop);

}  // namespace mexp::testing

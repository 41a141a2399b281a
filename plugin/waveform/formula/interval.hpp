// Interval arithmetic: what an operation can give for any arguments within bounds. Nothing is rounded outwards, so the
// bounds hold but for rounding.
#pragma once

#include <initializer_list>
#include <limits>

#include "waveform/formula/operation.hpp"

namespace mexp::formula {

/// Holds all values over a span of time.
struct Interval {
    /// The default is the whole line.
    [[nodiscard]] bool isUnknown() const { return low == Interval().low && high == Interval().high; }

    /// Whether phase + k period lies in it for some whole k.
    [[nodiscard]] bool holdsPhase(double phase, double period) const;

    double low = -std::numeric_limits<double>::infinity();
    double high = std::numeric_limits<double>::infinity();
    bool isResolved = false;  ///< No part of the formula has a feature that is much shorter than the span.
};

/// The least interval that holds them. It is unknown if one is not a number, and resolved if all are finite.
[[nodiscard]] Interval hull(std::initializer_list<double> values);

/// Of any operation but a choice. It is unknown across a pole, or a table's corner.
[[nodiscard]] Interval imageOf(const Operation& operation, Interval first, Interval second = {0, 0, true});

}  // namespace mexp::formula

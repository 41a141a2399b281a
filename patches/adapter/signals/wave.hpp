#pragma once

#include <array>
#include <span>

#include "signals/curve.hpp"

namespace signals {

/// A function of time from 0 to the stop, as smooth pieces. Each lasts until the next begins.
struct Wave {
    /// Its value just before this time.
    [[nodiscard]] double at(double time) const;

    [[nodiscard]] double endOf(std::size_t piece) const {
        return piece + 1 < pieces.size() ? pieces[piece + 1].begin : stop;
    }

    /// A piece that begins within rounding of the last takes its place. Throws Unfit if there are too many.
    void append(Curve piece);

    double stop = 0;
    double initial = 0;  ///< What the operating point sees.
    std::vector<Curve> pieces = {};
};

/// Cuts its arguments wherever the operation has a corner. Throws Unfit.
[[nodiscard]] Wave applied(const Operation& operation, std::span<const Wave* const> arguments);

[[nodiscard]] inline Wave applied(const Operation& operation, const Wave& first, const Wave& second) {
    return applied(operation, std::array{&first, &second});
}

}  // namespace signals

#pragma once

#include <array>
#include <span>

#include "waveform/formula/segment.hpp"

namespace mexp::formula {

/// A function of time from 0 to the stop, as smooth pieces. Each lasts until the next begins.
class Piecewise {
public:
    Piecewise(double end, double atRest, std::initializer_list<Segment> pieces = {});

    /// Its value just before this time.
    [[nodiscard]] double at(double time) const;

    [[nodiscard]] std::size_t size() const { return lines_.size(); }
    [[nodiscard]] Segment operator[](std::size_t piece) const;
    [[nodiscard]] double beginOf(std::size_t piece) const { return lines_[piece].begin; }
    [[nodiscard]] double endOf(std::size_t piece) const { return piece + 1 < size() ? beginOf(piece + 1) : stop; }

    /// The pieces that are no lines.
    [[nodiscard]] const std::vector<Segment>& curves() const { return curves_; }

    /// Whether all its pieces are level,
    [[nodiscard]] bool isStepped() const;
    /// and it never leaves its initial value.
    [[nodiscard]] bool isConstant() const { return size() == 1 && isStepped() && lines_[0].value == initial; }

    /// A piece that begins within rounding of the last takes its place. Throws Unrepresentable if there are too many.
    void append(Segment piece);

    double stop;
    double initial;  ///< What the operating point sees.

private:
    /// Half the size of a segment, as there may be millions.
    struct Line {
        double begin = 0;
        double value = 0;
        double slope = 0;
        int segment = -1;  ///< The one that it stands for.
    };

    std::vector<Line> lines_;
    std::vector<Segment> curves_;
};

/// Cuts its arguments wherever the operation has a corner. Throws Unrepresentable.
[[nodiscard]] Piecewise applied(const Operation& operation, std::span<const Piecewise* const> arguments);

[[nodiscard]] inline Piecewise applied(const Operation& operation, const Piecewise& first, const Piecewise& second) {
    return applied(operation, std::array{&first, &second});
}

}  // namespace mexp::formula

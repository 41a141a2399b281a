#pragma once

#include <span>
#include <vector>

#include "support/matrix.hpp"
#include "waveform/signal.hpp"

namespace mexp::answers {

/// The least-squares cubics of all signals, on steps that follow each other in either direction. Each signal is taken
/// less its initial value, and so is 0 before time 0.
class SignalCubics {
public:
    /// The signals must outlive it.
    explicit SignalCubics(std::span<const Signal> signals);

    /// A column of coefficients for each signal. `begin` may be negative, but not the step's end.
    [[nodiscard]] const Eigen::Matrix4Xd& on(double begin, double step);

private:
    /// The straight piece that a signal was last seen in. Most steps lie within it, and need no fit.
    struct Line {
        double begin = 0;
        double end = 0;
        double value = 0;
        double slope = 0;
    };

    std::span<const Signal> signals_;
    std::vector<Line> lines_;
    Eigen::Matrix4Xd cubics_;
    double lastBegin_ = 0;
};

}  // namespace mexp::answers

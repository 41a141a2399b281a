#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <string>

namespace mexp {

/// A number for a message, whatever the host's locale.
[[nodiscard]] inline std::string brief(double value, int digits = 3) {
    std::array<char, 32> text{};
    return {text.data(), std::to_chars(text.begin(), text.end(), value, std::chars_format::general, digits).ptr};
}

[[nodiscard]] inline std::string overflowBefore(double time) {
    return "the circuit is unstable, and its waveforms overflow before t = " + brief(time) + " s";
}

/// To two digits, for a figure that is promised to be no less than what it stands for.
[[nodiscard]] inline double roundedUp(double value) {
    if (!(value > 0 && std::isfinite(value))) {
        return value;
    }
    const double unit = std::pow(10, std::floor(std::log10(value)) - 1);
    return unit * std::ceil(value / unit - 1e-9);
}

}  // namespace mexp

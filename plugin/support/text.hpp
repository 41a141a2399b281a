#pragma once

#include <array>
#include <charconv>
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

}  // namespace mexp

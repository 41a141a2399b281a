#pragma once

#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace dialects {

/// From the lowest power on. Each coefficient is a formula of the deck's parameters, or empty for 0.
using Polynomial = std::vector<std::string>;

struct Rational {
    Polynomial numerator;
    Polynomial denominator;
};

/// Gives a formula a short name, which it returns.
using Namer = std::function<std::string(const std::string& formula)>;

/// Multiplies out a formula of s. Throws std::invalid_argument, with the part that is not rational.
[[nodiscard]] Rational rationalOf(std::string_view formula, const Namer& name);

}  // namespace dialects

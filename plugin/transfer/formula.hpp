// The formula of a LAPLACE. Its parameters are left to ngspice, and the rest is evaluated here: ngspice's parameters
// know no `pi` and drop the sign of a power's base, and its B sources keep only 11 digits of a number.
#pragma once

#include <string>
#include <string_view>

#include "transfer/rational.hpp"

namespace mexp::transfer {

/// Takes a formula in braces. Puts instead each parameter, each call of a random function, and each number that
/// releases read differently, in braces for ngspice to replace by its value.
[[nodiscard]] std::string withBraces(std::string_view formula);

/// Of such a formula once they are replaced. Throws std::domain_error, with words to follow "the LAPLACE".
[[nodiscard]] Rational valueOf(std::string_view formula, double temper);

}  // namespace mexp::transfer

// Arithmetic on values that are known only to within an uncertainty.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "waveform/formula/operation.hpp"

namespace mexp::formula {

/// The value is not a number where ngspice would have none.
struct Estimate {
    double value = 0;
    double uncertainty = 0;
};

using Arguments = std::array<Estimate, 3>;

/// ngspice stops at the first part of a formula that is not finite, but does not look into a choice that is not taken.
[[nodiscard]] inline double strictly(const Operation& operation, double first, double second, double third) {
    const bool hasArguments = !std::isnan(first) && (operation.kind == Operation::Kind::choice || !std::isnan(second));
    const double value = hasArguments ? operation(first, second, third) : NAN;
    return std::isfinite(value) ? value : NAN;
}

/// The same, for an argument that only its error has put outside a function's domain. It is taken to lie on the edge;
/// or as far inside, where the function has a pole there.
[[nodiscard]] inline double leniently(const Operation& operation, const Arguments& arguments) {
    using Kind = Operation::Kind;
    constexpr double ngspicesPole = 1e99;
    constexpr double errorsOutside = 2;  // an estimated error is no bound
    const auto [first, uncertainty] = arguments[0];
    const double value = strictly(operation, first, arguments[1].value, arguments[2].value);
    if (!std::isnan(value) || (operation.kind != Kind::root && operation.kind != Kind::inverse)) {
        return value;
    }
    const double edge = operation.kind == Kind::root ? 0 : std::copysign(1.0, first);
    if (!(std::abs(first - edge) <= errorsOutside * uncertainty)) {
        return NAN;
    }
    return std::abs(operation(edge)) < ngspicesPole ? operation(edge) : strictly(operation, 2 * edge - first, 0, 0);
}

/// The uncertainty is the sum of the greatest changes that those of the arguments make, one at a time.
[[nodiscard]] inline Estimate estimateOf(const Operation& operation, Arguments arguments) {
    Estimate result{leniently(operation, arguments)};
    for (Estimate& argument : arguments) {
        if (!(argument.uncertainty > 0)) {
            continue;
        }
        const double own = argument.value;
        double change = 0;
        for (const double moved : {own - argument.uncertainty, own + argument.uncertainty}) {
            argument.value = moved;
            change = std::fmax(change, std::abs(leniently(operation, arguments) - result.value));
        }
        argument.value = own;
        result.uncertainty += change;
    }
    return result;
}

}  // namespace mexp::formula

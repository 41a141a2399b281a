#pragma once

#include "linear/resolver.hpp"

namespace linear {

/// ngspice turns a C or an L with a formula into a B source, a controlled source, and a capacitor or an inductor of
/// value 1 on a node of their own. If the formula is constant, these three are that C or L again.
struct Store {
    mexp_element element{};
    int helper = 0;  ///< The controlled source, as an output.
    int unit = 0;    ///< The element of value 1.
    Value unitCurrent;
    std::map<int, Value> derived;
};

/// For a B source whose value is affine. `index` is the one that the element will have.
[[nodiscard]] std::optional<Store> storeOf(Resolver& resolver, const Netlist& netlist, int output, int index);

}  // namespace linear

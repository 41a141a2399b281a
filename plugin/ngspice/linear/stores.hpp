#pragma once

#include "linear/resolver.hpp"

namespace linear {

/// ngspice turns a C or an L with a formula into a B source, a controlled source, and a capacitor or an inductor of
/// value 1 on a node of their own. If the formula is constant, these three are that C or L again.
struct Store {
    /// What ngspice integrates: the unknown of the element of value 1, which is  offset + scale s  for the voltage or
    /// the current s of the C or the L.
    struct State {
        [[nodiscard]] double from(double value) const { return (value - offset) / scale; }

        int unknown = 0;
        double scale = 1;
        double offset = 0;
    };

    mexp_element element{};
    int helper = 0;  ///< The controlled source, as an output.
    int unit = 0;    ///< The element of value 1.
    Value unitCurrent;
    State state;
    std::map<int, Value> derived = {};
};

/// For a B source whose value is affine. `index` is the one that the element will have.
[[nodiscard]] std::optional<Store> storeOf(Resolver& resolver, const Netlist& netlist, int output, int index);

}  // namespace linear

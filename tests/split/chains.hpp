#pragma once

#include "reference/builder.hpp"
#include "split/partition/partition.hpp"

namespace mexp::testing {

/// Nodes 1 to `nodes`, each with 1 F, joined by 1 ohm or 1 H.
inline Builder chainOf(int nodes, ElementKind link = ElementKind::resistor) {
    Builder b(nodes);
    for (int node = 1; node <= nodes; ++node) {
        b.capacitor(node, 0, 1);
        if (node < nodes && link == ElementKind::resistor) {
            b.resistor(node, node + 1, 1);
        } else if (node < nodes) {
            b.inductor(node, node + 1, 1);
        }
    }
    return b;
}

inline Boundary keeping(const Circuit& circuit, const std::vector<int>& unknowns) {
    Boundary boundary{std::vector<bool>(circuit.unknownCount + 1), std::vector<bool>(circuit.elements.size()), 1};
    for (const int number : unknowns) {
        boundary.keptUnknowns[number] = true;
    }
    return boundary;
}

}  // namespace mexp::testing

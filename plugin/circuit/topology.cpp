#include "circuit/topology.hpp"

#include <algorithm>
#include <vector>

#include "circuit/kinds.hpp"
#include "circuit/node_sets.hpp"

// Controlled sources make the matrix unsymmetric, so each fault has two forms: rows that sum to zero, and columns
// that do. Either one is certain, whatever the values.

namespace mexp {
namespace {

enum class Regime { transient, directCurrent };

std::optional<std::string> loopFault(const Circuit& circuit, Regime regime) {
    // Per branch: whether its row holds more than its voltage, and whether its current does more than flow.
    std::vector<bool> depends(circuit.unknownCount + 1, false);
    std::vector<bool> controls(circuit.unknownCount + 1, false);
    for (const Element& element : circuit.elements) {
        if (element.value == 0) {
            continue;
        }
        if (isCurrentControlled(element.kind)) {
            controls[element.controlPos] = true;
        }
        if (isControlled(element.kind) && hasBranch(element.kind)) {
            depends[element.branch] = true;
        }
        if (regime == Regime::transient && element.kind == ElementKind::inductor) {
            depends[element.branch] = controls[element.branch] = true;
        }
        if (regime == Regime::transient && element.kind == ElementKind::coupling) {
            depends[element.controlPos] = controls[element.controlPos] = true;
            depends[element.controlNeg] = controls[element.controlNeg] = true;
        }
    }
    NodeSets byRows(circuit.unknownCount);
    NodeSets byColumns(circuit.unknownCount);
    for (std::size_t index = 0; index < circuit.elements.size(); ++index) {
        const Element& element = circuit.elements[index];
        if (hasBranch(element.kind) && ((!depends[element.branch] && !byRows.join(element.pos, element.neg)) ||
                                        (!controls[element.branch] && !byColumns.join(element.pos, element.neg)))) {
            return describeElement(circuit, index) + " closes a loop of voltage sources" +
                   (regime == Regime::directCurrent ? " and inductors" : "");
        }
    }
    return std::nullopt;
}

std::optional<std::string> cutsetFault(const Circuit& circuit, Regime regime, std::span<const int> heldNodes) {
    NodeSets byRows(circuit.unknownCount);
    const auto tie = [&](const Element& element) {
        return hasBranch(element.kind) ||
               (element.value != 0 && (element.kind == ElementKind::resistor ||
                                       (element.kind == ElementKind::capacitor && regime == Regime::transient)));
    };
    for (const int node : heldNodes) {
        byRows.join(node, 0);
    }
    for (const Element& element : circuit.elements) {
        if (tie(element)) {
            byRows.join(element.pos, element.neg);
        }
        if (hasBranch(element.kind)) {
            // A current is no node, and must not be reported as a floating one.
            byRows.join(element.branch, 0);
        }
    }
    NodeSets byColumns = byRows;
    for (const Element& element : circuit.elements) {
        if (isControlled(element.kind) && element.value != 0) {
            byRows.join(element.pos, element.neg);
            if (isVoltageControlled(element.kind)) {
                byColumns.join(element.controlPos, element.controlNeg);
            }
        }
    }
    for (int node = 1; node <= circuit.unknownCount; ++node) {
        if (byRows.root(node) != 0 || byColumns.root(node) != 0) {
            return describeUnknown(circuit, node) +
                   (regime == Regime::directCurrent ? " has no DC path to ground" : " has no path to ground");
        }
    }
    return std::nullopt;
}

std::optional<std::string> faultIn(const Circuit& circuit, Regime regime, std::span<const int> heldNodes) {
    auto fault = loopFault(circuit, regime);
    return fault ? fault : cutsetFault(circuit, regime, heldNodes);
}

}  // namespace

std::optional<std::string> transientFault(const Circuit& circuit) {
    return faultIn(circuit, Regime::transient, {});
}

std::optional<std::string> directCurrentFault(const Circuit& circuit, std::span<const int> heldNodes) {
    return faultIn(circuit, Regime::directCurrent, heldNodes);
}

std::string describeUnknown(const Circuit& circuit, int number) {
    const auto owner = std::ranges::find_if(
        circuit.elements, [&](const Element& element) { return hasBranch(element.kind) && element.branch == number; });
    if (owner != circuit.elements.end()) {
        return "the current of " + describeElement(circuit, owner - circuit.elements.begin());
    }
    const std::string name = circuit.unknownName ? circuit.unknownName(number) : std::string();
    return "node " + (name.empty() ? std::to_string(number) : name);
}

std::string describeElement(const Circuit& circuit, std::size_t index) {
    const std::string name = circuit.elementName ? circuit.elementName(index) : std::string();
    return name.empty() ? "element " + std::to_string(index) : name;
}

}  // namespace mexp

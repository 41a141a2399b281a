#pragma once

#include <span>
#include <vector>

#include "mexp/circuit.hpp"

namespace mexp {

/// The part of a circuit that decides its switches' controls, as a circuit of its own.
struct ControlCone {
    Circuit circuit;  ///< It has no switch, and takes its names from the whole, which must outlive it.
    std::vector<std::size_t> elements;  ///< For each of its elements, the index in the whole.
    std::vector<int> numbers;  ///< For each unknown of the whole, the number here. Only those of controls are of use,
    std::vector<bool> holds;   ///< and those of the held nodes that this marks.
};

/// Goes by the circuit's graph alone. Throws Declined, naming the switch, if a control depends on any switch.
[[nodiscard]] ControlCone controlConeOf(const Circuit& circuit, std::span<const int> heldNodes);

}  // namespace mexp

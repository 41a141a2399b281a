#pragma once

#include <string>
#include <vector>

#include "circuit/kinds.hpp"
#include "mexp/transient.hpp"
#include "support/matrix.hpp"

namespace mexp {

/// A connected passive network, by the numbers that it has in the whole circuit.
struct Network {
    std::vector<int> ports;  ///< The nodes that it shares with the rest.
    std::vector<int> inner;
    std::vector<int> elements;
};

/// Whether it ties its two nodes together, at some frequency.
[[nodiscard]] inline bool conducts(const Element& element) {
    return hasBranch(element.kind) || (element.kind <= ElementKind::capacitor && element.value != 0);
}

/// "the network at node out"
[[nodiscard]] std::string describeNetwork(const Circuit& whole, const Network& network);

/// A network as a circuit of its own: the ports are unknowns 1, 2, ..., and the inner unknowns follow in their order,
/// as the elements do. `numbers` is room for a number per unknown of the whole, and receives those in the subcircuit.
/// The network must outlive the subcircuit's names.
[[nodiscard]] Circuit subcircuitOf(const Circuit& whole, const Network& network, std::vector<int>& numbers);

/// Gives each part of the circuit that has ports but no path to ground a resistor from one of them to ground, so that
/// its equations are regular with the ports open. Returns the conductance at each port, for the host to take off again.
Vector tieToGround(Circuit& circuit, Index ports, const std::vector<HeldNode>& held, bool atDirectCurrent);

/// Changes the currents into the ports so that the inductors' initial currents have a way out. `sources` holds the
/// current that the sources put into each node.
void balanceInductorCurrents(const Circuit& circuit, const Vector& sources, Vector& currents);

}  // namespace mexp

#include "split/partition/subcircuit.hpp"

#include "circuit/node_sets.hpp"
#include "circuit/topology.hpp"

namespace mexp {

namespace {

/// Taken off again, it leaves a rounding error of 1e-19 S, far below gmin.
constexpr double tieConductance = 1e-3;

NodeSets joinedWithout(const Circuit& circuit, ElementKind open) {
    NodeSets sets(circuit.unknownCount);
    for (const Element& element : circuit.elements) {
        if (conducts(element) && element.kind != open) {
            sets.join(element.pos, element.neg);
        }
    }
    return sets;
}

}  // namespace

std::string describeNetwork(const Circuit& whole, const Network& network) {
    return "the network at " + describeUnknown(whole, network.ports.empty() ? network.inner[0] : network.ports[0]);
}

Circuit subcircuitOf(const Circuit& whole, const Network& network, std::vector<int>& numbers) {
    Circuit circuit;
    for (const auto* list : {&network.ports, &network.inner}) {
        for (const int number : *list) {
            numbers[number] = ++circuit.unknownCount;
        }
    }
    circuit.elements.reserve(network.elements.size() + 2 * network.ports.size());
    for (const int index : network.elements) {
        const Element& given = whole.elements[index];
        Element& element =
            circuit.elements.emplace_back(Element{.kind = given.kind, .value = given.value, .initial = given.initial});
        if (given.kind == ElementKind::coupling) {
            element.controlPos = numbers[given.controlPos];
            element.controlNeg = numbers[given.controlNeg];
            continue;
        }
        element.pos = numbers[given.pos];
        element.neg = numbers[given.neg];
        element.branch = hasBranch(given.kind) ? numbers[given.branch] : 0;
        if (isIndependentSource(given.kind) && given.waveform >= 0) {
            element.waveform = static_cast<int>(circuit.waveforms.size());
            circuit.waveforms.push_back(whole.waveforms[given.waveform]);
        }
    }
    circuit.unknownName = [name = whole.unknownName, &network](int number) {
        const auto ports = static_cast<int>(network.ports.size());
        const int inWhole = number <= ports ? network.ports[number - 1] : network.inner[number - ports - 1];
        return name ? name(inWhole) : std::to_string(inWhole);
    };
    circuit.elementName = [name = whole.elementName, &network](std::size_t index) {
        if (index >= network.elements.size()) {
            return std::string("a port");
        }
        return name ? name(network.elements[index]) : "element " + std::to_string(network.elements[index]);
    };
    return circuit;
}

Vector tieToGround(Circuit& circuit, Index ports, const std::vector<HeldNode>& held, bool atDirectCurrent) {
    NodeSets sets = joinedWithout(circuit, atDirectCurrent ? ElementKind::capacitor : ElementKind::currentSource);
    // A held node loses only its own equation. What lies between it and the ports is tied to it.
    for (const HeldNode& node : held) {
        sets.join(node.node, 0);
    }
    Vector shunts = Vector::Zero(ports);
    for (int port = 1; port <= ports; ++port) {
        if (sets.join(port, 0)) {
            shunts(port - 1) = tieConductance;
            circuit.elements.push_back({.kind = ElementKind::resistor, .pos = port, .value = tieConductance});
        }
    }
    return shunts;
}

void balanceInductorCurrents(const Circuit& circuit, const Vector& sources, Vector& currents) {
    NodeSets sets = joinedWithout(circuit, ElementKind::inductor);
    // A set's root is its lowest number, and so a port if it has one.
    Vector excess = Vector::Zero(currents.size());
    const auto flowInto = [&](int node, double amperes) {
        if (const int root = sets.root(node); root >= 1 && root <= currents.size()) {
            excess(root - 1) += amperes;
        }
    };
    for (const Element& element : circuit.elements) {
        if (element.kind == ElementKind::inductor) {
            flowInto(element.pos, -element.initial);
            flowInto(element.neg, element.initial);
        }
    }
    for (int node = 1; node <= circuit.unknownCount; ++node) {
        flowInto(node, sources(node - 1) + (node <= currents.size() ? currents(node - 1) : 0));
    }
    currents -= excess;
}

}  // namespace mexp

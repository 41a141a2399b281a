#include "split/partition/partition.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "circuit/kinds.hpp"
#include "circuit/topology.hpp"
#include "split/partition/cost.hpp"
#include "split/partition/cut.hpp"
#include "split/partition/subcircuit.hpp"

namespace mexp {

namespace {

/// The host steps a smaller network about as fast as its model could be stepped.
constexpr std::size_t leastInner = 100;

/// A model needs some vectors for each port, and the host's matrix gets a dense square of them.
constexpr std::size_t innerPerPort = 10;
constexpr std::size_t mostPorts = 256;

/// One of the host's devices costs it about as much as this many linear unknowns.
constexpr std::size_t unknownsPerDevice = 5;

/// The host takes shorter steps around blocks, so they must be the greater part of its work.
constexpr std::size_t innerPerOuter = 2;

/// So many inductors may leave a block only for being coupled to one that does, as a transformer's windings are.
constexpr int mostOtherWindings = 3;

bool isNegative(const Element& element) {
    return element.kind <= ElementKind::inductor && element.value < 0;
}

/// A block takes its ports' currents as lines, and so would give the voltage across an inductor in series with a
/// port only to first order. Such inductors go to the host.
void moveOutSeriesInductors(const Circuit& circuit, Cut& cut) {
    NodeSets sets(circuit.unknownCount);
    std::vector<const Element*> inductors;
    for (const Network& network : cut.networks(leastInner, innerPerPort)) {
        for (const int index : network.elements) {
            const Element& element = circuit.elements[index];
            if (element.kind == ElementKind::inductor) {
                inductors.push_back(&element);
            } else if (conducts(element)) {
                sets.join(element.pos, element.neg);
            }
        }
    }
    // Where several inductors meet at a port, moving them out would make more ports.
    std::vector<int> sparePorts(circuit.unknownCount + 1);
    for (int node = 1; node <= circuit.unknownCount; ++node) {
        sparePorts[sets.root(node)] += cut.isOuter(node) ? 1 : 0;
    }
    for (const Element* inductor : inductors) {
        --sparePorts[sets.root(inductor->pos)];
        --sparePorts[sets.root(inductor->neg)];
    }
    const auto isPorts = [&](int node) { return sets.root(node) != 0 && sparePorts[sets.root(node)] >= 0; };
    std::vector<int> inSeries(circuit.unknownCount + 1);
    std::vector<int> others(circuit.unknownCount + 1);
    for (const Element* inductor : inductors) {
        ++(isPorts(inductor->pos) || isPorts(inductor->neg) ? inSeries : others)[cut.groupOf(inductor->branch)];
    }
    cut.moveOut([&](const Element& element) {
        const int group = element.kind == ElementKind::inductor ? cut.groupOf(element.branch) : 0;
        return inSeries[group] > 0 && others[group] <= mostOtherWindings;
    });
}

/// The operating point of nodes without a DC path is what the host's homotopies make of them and their capacitors.
void moveOutFloatingNodes(const Circuit& circuit, const Analysis& analysis, Cut& cut) {
    NodeSets sets(circuit.unknownCount);
    for (const Element& element : circuit.elements) {
        if (conducts(element) && element.kind != ElementKind::capacitor) {
            sets.join(element.pos, element.neg);
        }
    }
    for (const HeldNode& held : analysis.heldNodes) {
        sets.join(held.node, 0);
    }
    for (int number = 1; number <= circuit.unknownCount; ++number) {
        sets.join(cut.isOuter(number) ? number : 0, 0);
    }
    cut.moveOut([&](const Element& element) {
        return sets.root(unknownsOf(element)[0]) != 0 || sets.root(unknownsOf(element)[1]) != 0;
    });
}

void checkRanges(const Circuit& circuit, const Analysis& analysis, const Boundary& boundary) {
    const auto exists = [&](int number) { return number >= 0 && number <= circuit.unknownCount; };
    const auto isSound = [&](const Element& element) {
        return std::ranges::all_of(unknownsOf(element), exists) && element.waveform >= -1 &&
               element.waveform < std::ssize(circuit.waveforms);
    };
    const auto isInCircuit = [&](const Probe& probe) {
        return probe.kind == ProbeKind::unknown
                   ? exists(probe.index)
                   : probe.kind != ProbeKind::sum && probe.index >= 0 && probe.index < std::ssize(circuit.elements);
    };
    if (!circuit.switches.empty() || circuit.unknownCount < 0 ||
        std::ssize(boundary.keptUnknowns) != circuit.unknownCount + 1 ||
        boundary.keptElements.size() != circuit.elements.size() || !std::ranges::all_of(circuit.elements, isSound) ||
        !std::ranges::all_of(analysis.probes, isInCircuit) ||
        !std::ranges::all_of(analysis.heldNodes, exists, &HeldNode::node)) {
        throw Error("the host named something that the circuit does not have");
    }
}

bool hasTooManyPorts(const Network& network) {
    return network.ports.size() > std::min(mostPorts, network.inner.size() / innerPerPort);
}

/// A supply joins everything that hangs on it. Cut there, a network with too many ports may fall into better ones.
void moveOutSupplies(const Circuit& circuit, const std::vector<Network>& networks, Cut& cut) {
    std::vector<bool> isCrowded(circuit.unknownCount + 1);
    for (const Network& network : networks) {
        for (const int number : network.inner) {
            isCrowded[number] = hasTooManyPorts(network);
        }
    }
    cut.moveOut([&](const Element& element) { return isSupply(element) && isCrowded[element.branch]; });
}

/// In an extracted layout the linear part holds most nodes, but a device hangs on every few of them.
std::optional<std::string> crowdedByPins(const Circuit& circuit, const Boundary& boundary) {
    std::vector<bool> isLinear(circuit.unknownCount + 1);
    for (const Element& element : circuit.elements) {
        if (element.kind <= ElementKind::inductor) {
            isLinear[element.pos] = isLinear[element.neg] = true;
        }
    }
    std::size_t nodes = 0;
    std::size_t pins = 0;
    for (int number = 1; number <= circuit.unknownCount; ++number) {
        nodes += isLinear[number] ? 1 : 0;
        pins += isLinear[number] && boundary.keptUnknowns[number] ? 1 : 0;
    }
    if (nodes < leastInner || nodes >= innerPerPort * pins) {
        return std::nullopt;
    }
    return "the linear part has " + std::to_string(pins) + " pins for its " + std::to_string(nodes) +
           " nodes, too many to split it off";
}

/// An unknown that no element and no device has costs the host nothing.
std::size_t unknownsInUse(const Circuit& circuit, std::vector<bool> isUsed) {
    for (const Element& element : circuit.elements) {
        for (const int number : unknownsOf(element)) {
            isUsed[number] = true;
        }
    }
    return std::count(isUsed.begin() + 1, isUsed.end(), true);
}

/// Names the first negative value at a port.
void explainNegatives(const Circuit& circuit, Partition& found) {
    std::vector<bool> isPort(circuit.unknownCount + 1);
    for (const Network& network : found.networks) {
        for (const int port : network.ports) {
            isPort[port] = true;
        }
    }
    const auto negative = std::ranges::find_if(circuit.elements, [&](const Element& element) {
        return isNegative(element) && (isPort[element.pos] || isPort[element.neg]);
    });
    if (negative != circuit.elements.end()) {
        found.reasons.push_back(describeElement(circuit, negative - circuit.elements.begin()) +
                                " has a negative value, and so is not passive");
    }
}

}  // namespace

Partition partition(const Circuit& circuit, const Analysis& analysis, Boundary boundary) {
    checkRanges(circuit, analysis, boundary);
    const std::size_t devices = boundary.devices;
    const bool atAnyCost = boundary.atAnyCost;
    const std::optional<std::string> crowded = crowdedByPins(circuit, boundary);
    const std::size_t unknowns = unknownsInUse(circuit, boundary.keptUnknowns);
    Cut cut(circuit, std::move(boundary));
    cut.moveOut([](const Element& element) { return isControlled(element.kind) || isNegative(element); });
    moveOutSeriesInductors(circuit, cut);
    if (analysis.start == Start::operatingPoint) {
        moveOutFloatingNodes(circuit, analysis, cut);
    }
    Partition found{cut.networks(leastInner, innerPerPort), {}};
    if (std::ranges::any_of(found.networks, hasTooManyPorts)) {
        moveOutSupplies(circuit, found.networks, cut);
        found.networks = cut.networks(leastInner, innerPerPort);
    }
    const auto isLeftOut = [&](const Network& network) {
        return hasTooManyPorts(network) || !(atAnyCost || paysForItsModel(network, analysis));
    };
    std::size_t inner = 0;
    for (const Network& network : found.networks) {
        if (isLeftOut(network)) {
            found.reasons.push_back(describeNetwork(circuit, network) + " has " + std::to_string(network.ports.size()) +
                                    " ports, too many for its " + std::to_string(network.inner.size()) + " unknowns" +
                                    (hasTooManyPorts(network) ? "" : " and so short a run"));
        } else {
            inner += network.inner.size();
        }
    }
    std::erase_if(found.networks, isLeftOut);
    if (inner < innerPerOuter * (unknowns - inner + unknownsPerDevice * devices)) {
        if (crowded && (found.reasons.empty() || !found.networks.empty())) {
            found.reasons.push_back(*crowded);
        } else if (!found.networks.empty()) {
            found.reasons.emplace_back(
                "the passive linear networks are too small a part of the circuit to be worth splitting off");
        } else if (found.reasons.empty()) {
            found.reasons.emplace_back(
                "the passive linear networks between the other devices are too small to be worth splitting off");
        }
        found.networks.clear();
    }
    explainNegatives(circuit, found);
    return found;
}

}  // namespace mexp

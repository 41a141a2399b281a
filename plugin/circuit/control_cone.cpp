// Take a spanning tree that holds all voltage sources. The voltage between two nodes is a sum over their path in the
// tree, and the current of a tree's edge a sum over the links that cross it. So a control depends on the edges that
// these two rules reach, and on no other: the other links can be cut, and the other edges of the tree shorted.
#include "circuit/control_cone.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "circuit/kinds.hpp"
#include "circuit/node_sets.hpp"
#include "circuit/topology.hpp"
#include "mexp/error.hpp"

namespace mexp {
namespace {

/// In the order in which they enter the tree. A `weak` edge sets no voltage: it is a current source or a held node.
enum class EdgeKind { source, conductor, capacitor, weak, absent };

struct Edge {
    int pos = 0;
    int neg = 0;
    EdgeKind kind = EdgeKind::absent;
    bool isSwitch = false;
    bool isInTree = false;
};

EdgeKind edgeKindOf(const Element& element) {
    if (hasBranch(element.kind)) {
        return element.kind == ElementKind::inductor ? EdgeKind::conductor : EdgeKind::source;
    }
    if (element.kind == ElementKind::coupling || element.value == 0) {
        return EdgeKind::absent;
    }
    if (element.kind == ElementKind::capacitor) {
        return EdgeKind::capacitor;
    }
    return element.kind == ElementKind::resistor ? EdgeKind::conductor : EdgeKind::weak;
}

/// The elements' edges, in their order, and then one to ground for each held node.
struct SpanningTree {
    SpanningTree(const Circuit& circuit, std::span<const int> heldNodes)
        : ownerOfBranch(circuit.unknownCount + 1, -1),
          edgeUp(circuit.unknownCount + 1, -1),
          depth(circuit.unknownCount + 1) {
        for (const Element& element : circuit.elements) {
            if (hasBranch(element.kind)) {
                ownerOfBranch[element.branch] = static_cast<int>(edges.size());
            }
            edges.push_back({element.pos, element.neg, edgeKindOf(element)});
        }
        for (const Switch& one : circuit.switches) {
            edges[one.element].kind = EdgeKind::conductor;
            edges[one.element].isSwitch = true;
        }
        for (const int node : heldNodes) {
            edges.push_back({node, 0, EdgeKind::weak});
        }
        NodeSets joined(circuit.unknownCount);
        for (const EdgeKind kind : {EdgeKind::source, EdgeKind::conductor, EdgeKind::capacitor, EdgeKind::weak}) {
            for (Edge& edge : edges) {
                edge.isInTree = edge.isInTree || (edge.kind == kind && joined.join(edge.pos, edge.neg));
            }
        }
        hangFromGround();
    }

    [[nodiscard]] int above(int node) const { return edges[edgeUp[node]].pos + edges[edgeUp[node]].neg - node; }

    std::vector<Edge> edges;
    std::vector<int> ownerOfBranch;
    std::vector<int> edgeUp;  ///< -1 for ground, and for a node that nothing ties to it.
    std::vector<int> depth;

private:
    void hangFromGround() {
        std::vector<std::vector<int>> edgesAt(depth.size());
        for (int index = 0; index < std::ssize(edges); ++index) {
            if (edges[index].isInTree) {
                edgesAt[edges[index].pos].push_back(index);
                edgesAt[edges[index].neg].push_back(index);
            }
        }
        for (std::vector<int> waiting{0}; !waiting.empty();) {
            const int node = waiting.back();
            waiting.pop_back();
            for (const int index : edgesAt[node]) {
                if (index != edgeUp[node]) {
                    const int below = edges[index].pos + edges[index].neg - node;
                    edgeUp[below] = index;
                    depth[below] = depth[node] + 1;
                    waiting.push_back(below);
                }
            }
        }
    }
};

/// The edges that some switches' controls depend on.
class Dependence {
public:
    Dependence(const Circuit& circuit, const SpanningTree& tree, std::span<const Switch> switches)
        : isNeeded(tree.edges.size()),
          circuit_(&circuit),
          tree_(&tree),
          isSensed_(tree.edges.size()),
          top_(tree.depth) {
        std::iota(top_.begin(), top_.end(), 0);
        for (const Switch& one : switches) {
            needControl(one.controlPos, one.controlNeg);
        }
        // Each round takes a pass through the circuit. A real control network needs two or three.
        constexpr int mostRounds = 100;
        for (int round = 0; !waiting_.empty() && !fault; ++round) {
            while (!waiting_.empty() && !fault) {
                const int index = waiting_.back();
                waiting_.pop_back();
                follow(index);
            }
            needCrossingLinks();
            if (round == mostRounds && !fault) {
                fault = tooTangled;
            }
        }
    }

    std::vector<bool> isNeeded;
    std::optional<std::string> fault;

private:
    static constexpr const char* tooTangled = "it cannot be told what its control depends on";

    void need(int index) {
        if (!isNeeded[index]) {
            isNeeded[index] = true;
            waiting_.push_back(index);
        }
    }

    /// The highest node that needed edges lead up to.
    int topOf(int node) {
        while (top_[node] != node) {
            node = top_[node] = top_[top_[node]];
        }
        return node;
    }

    void needVoltage(int pos, int neg) {
        for (pos = topOf(pos), neg = topOf(neg); pos != neg; pos = topOf(pos)) {
            if (tree_->depth[pos] < tree_->depth[neg]) {
                std::swap(pos, neg);
            }
            if (tree_->edgeUp[pos] < 0) {
                fault = tooTangled;
                return;
            }
            need(tree_->edgeUp[pos]);
            top_[pos] = tree_->above(pos);
        }
    }

    void needControl(int pos, int neg) {
        if (const int owner = tree_->ownerOfBranch[pos]; owner >= 0) {
            isSensed_[owner] = true;
            need(owner);
        } else {
            needVoltage(pos, neg);
        }
    }

    void follow(int index) {
        const Edge& edge = tree_->edges[index];
        const bool isHold = index >= std::ssize(circuit_->elements);
        if (edge.isSwitch) {
            fault = "its control depends on what " + describeElement(*circuit_, index) + " switches";
        } else if (edge.kind == EdgeKind::weak && edge.isInTree) {
            fault = tooTangled;
        }
        isSensed_[index] = isSensed_[index] || edge.kind != EdgeKind::source;
        if (!edge.isInTree && (edge.kind != EdgeKind::weak || isHold)) {
            needVoltage(edge.pos, edge.neg);
        }
        if (!isHold && isControlled(circuit_->elements[index].kind)) {
            needControl(circuit_->elements[index].controlPos, circuit_->elements[index].controlNeg);
        }
    }

    void needCrossingLinks() {
        NodeSets sides(circuit_->unknownCount);
        for (std::size_t index = 0; index < isNeeded.size(); ++index) {
            if (tree_->edges[index].isInTree && !isSensed_[index]) {
                sides.join(tree_->edges[index].pos, tree_->edges[index].neg);
            }
        }
        for (int index = 0; index < std::ssize(isNeeded); ++index) {
            const Edge& edge = tree_->edges[index];
            if (edge.kind != EdgeKind::absent && sides.root(edge.pos) != sides.root(edge.neg)) {
                need(index);
            }
        }
        for (const Element& element : circuit_->elements) {
            if (element.kind == ElementKind::coupling) {
                const int one = tree_->ownerOfBranch[element.controlPos];
                const int other = tree_->ownerOfBranch[element.controlNeg];
                if (isNeeded[one] != isNeeded[other]) {
                    need(isNeeded[one] ? other : one);
                }
            }
        }
    }

    const Circuit* circuit_;
    const SpanningTree* tree_;
    std::vector<bool> isSensed_;  ///< Its current is needed too.
    std::vector<int> top_;
    std::vector<int> waiting_;
};

[[noreturn]] void blameFirstSwitch(const Circuit& circuit, const SpanningTree& tree) {
    const std::span<const Switch> all = circuit.switches;
    const auto upTo = [&](const Switch& last) { return Dependence(circuit, tree, {all.data(), &last + 1}); };
    const Switch& first = *std::partition_point(all.begin(), all.end() - 1,
                                                [&](const Switch& last) { return !upTo(last).fault.has_value(); });
    throw Declined(describeElement(circuit, first.element) +
                   " is not a timed switch: " + upTo(first).fault.value_or(""));
}

}  // namespace

ControlCone controlConeOf(const Circuit& circuit, std::span<const int> heldNodes) {
    const SpanningTree tree(circuit, heldNodes);
    const Dependence found(circuit, tree, circuit.switches);
    if (found.fault) {
        blameFirstSwitch(circuit, tree);
    }
    NodeSets shorted(circuit.unknownCount);
    for (std::size_t index = 0; index < tree.edges.size(); ++index) {
        if (tree.edges[index].isInTree && !found.isNeeded[index]) {
            shorted.join(tree.edges[index].pos, tree.edges[index].neg);
        }
    }
    ControlCone cone;
    cone.numbers.resize(circuit.unknownCount + 1);
    cone.holds.assign(found.isNeeded.end() - std::ssize(heldNodes), found.isNeeded.end());
    std::vector<int> originals{0};
    std::vector<int> waveforms(circuit.waveforms.size(), -1);
    for (std::size_t index = 0; index < circuit.elements.size(); ++index) {
        Element element = circuit.elements[index];
        if (!found.isNeeded[element.kind == ElementKind::coupling ? tree.ownerOfBranch[element.controlPos] : index]) {
            continue;
        }
        for (int* number : {&element.pos, &element.neg, &element.branch, &element.controlPos, &element.controlNeg}) {
            const int root = *number > 0 && *number <= circuit.unknownCount ? shorted.root(*number) : 0;
            if (root != 0 && cone.numbers[root] == 0) {
                cone.numbers[root] = ++cone.circuit.unknownCount;
                originals.push_back(*number);
            }
            *number = cone.numbers[root];
        }
        if (isIndependentSource(element.kind) && element.waveform >= 0) {
            if (waveforms[element.waveform] < 0) {
                waveforms[element.waveform] = static_cast<int>(cone.circuit.waveforms.size());
                cone.circuit.waveforms.push_back(circuit.waveforms[element.waveform]);
            }
            element.waveform = waveforms[element.waveform];
        }
        cone.circuit.elements.push_back(element);
        cone.elements.push_back(index);
    }
    for (int number = 1; number <= circuit.unknownCount; ++number) {
        cone.numbers[number] = cone.numbers[shorted.root(number)];
    }
    if (circuit.unknownName) {
        cone.circuit.unknownName = [&circuit, originals](int number) { return circuit.unknownName(originals[number]); };
    }
    cone.circuit.elementName = [&circuit, indices = cone.elements](std::size_t index) {
        return describeElement(circuit, indices[std::min(index, indices.size() - 1)]);
    };
    return cone;
}

}  // namespace mexp

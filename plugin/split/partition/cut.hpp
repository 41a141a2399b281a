#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <vector>

#include "circuit/node_sets.hpp"
#include "split/partition/subcircuit.hpp"

namespace mexp {

/// What the host must go on solving itself. The fields are those of mexp_boundary in mexp/plugin.h.
struct Boundary {
    std::vector<bool> keptUnknowns;
    std::vector<bool> keptElements;
    std::size_t devices = 0;
    bool atAnyCost = false;
};

/// An element's nodes, its branch and what controls it. 0 stands for none.
[[nodiscard]] std::array<int, 5> unknownsOf(const Element& element);

[[nodiscard]] inline bool isSupply(const Element& element) {
    return element.kind == ElementKind::voltageSource && (element.pos == 0 || element.neg == 0);
}

/// Divides a circuit into what stays outside, with the host, and what may go into blocks.
/// Invariant: ground, and every unknown of an element outside, is outer; coupled inductors are on one side.
class Cut {
public:
    /// The circuit must outlive it.
    Cut(const Circuit& circuit, Boundary boundary);

    /// Moves out the elements that are `chosen`, and all that cannot stay in without them.
    void moveOut(const std::function<bool(const Element&)>& chosen);

    [[nodiscard]] bool isOuter(int number) const { return outer_[number]; }

    /// The same number for the branches of all inductors that are coupled to each other.
    [[nodiscard]] int groupOf(int branch) { return windings_.root(branch); }

    /// The connected networks inside that have at least so many inner unknowns. A smaller piece counts with its
    /// neighbour across a port, if it has `innerPerPort` unknowns for each further port that it brings.
    [[nodiscard]] std::vector<Network> networks(std::size_t leastInner, std::size_t innerPerPort) const;

private:
    void markOutside(std::size_t index);
    [[nodiscard]] int innerOf(const Element& element) const;
    [[nodiscard]] std::vector<std::pair<int, int>> portsAndPieces(NodeSets& pieces) const;
    [[nodiscard]] std::vector<std::size_t> sizesOf(NodeSets& pieces) const;
    void joinSmallPieces(NodeSets& pieces, std::size_t leastInner, std::size_t innerPerPort) const;
    void absorbShunts(std::vector<Network>& networks) const;

    const Circuit* circuit_;
    std::vector<bool> outer_;
    std::vector<bool> outside_;
    NodeSets windings_;
};

}  // namespace mexp

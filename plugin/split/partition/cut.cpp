#include "split/partition/cut.hpp"

#include <algorithm>
#include <utility>

#include "circuit/kinds.hpp"

namespace mexp {

std::array<int, 5> unknownsOf(const Element& element) {
    const bool controlled = isControlled(element.kind) || element.kind == ElementKind::coupling;
    const bool ends = element.kind != ElementKind::coupling;
    return {ends ? element.pos : 0, ends ? element.neg : 0, hasBranch(element.kind) ? element.branch : 0,
            controlled ? element.controlPos : 0,
            controlled && !isCurrentControlled(element.kind) ? element.controlNeg : 0};
}

Cut::Cut(const Circuit& circuit, Boundary boundary)
    : circuit_(&circuit),
      outer_(std::move(boundary.keptUnknowns)),
      outside_(std::move(boundary.keptElements)),
      windings_(circuit.unknownCount) {
    outer_[0] = true;
    for (const Element& element : circuit.elements) {
        if (element.kind == ElementKind::coupling) {
            windings_.join(element.controlPos, element.controlNeg);
        }
    }
}

void Cut::markOutside(std::size_t index) {
    outside_[index] = true;
    for (const int number : unknownsOf(circuit_->elements[index])) {
        outer_[number] = true;
    }
}

void Cut::moveOut(const std::function<bool(const Element&)>& chosen) {
    const auto markAll = [&](const auto& wanted) {
        for (std::size_t index = 0; index < outside_.size(); ++index) {
            if (outside_[index] || wanted(circuit_->elements[index])) {
                markOutside(index);
            }
        }
    };
    markAll(chosen);
    std::vector<bool> groupIsOut(outer_.size());
    for (int number = 1; number <= circuit_->unknownCount; ++number) {
        groupIsOut[groupOf(number)] = groupIsOut[groupOf(number)] || outer_[number];
    }
    markAll([&](const Element& element) {
        const int branch = element.kind == ElementKind::coupling ? element.controlPos : unknownsOf(element)[2];
        return groupIsOut[groupOf(branch)];
    });
    // Inside, it would be a block's whole impedance between two ports.
    markAll([&](const Element& element) {
        return element.kind == ElementKind::voltageSource && outer_[element.pos] && outer_[element.neg];
    });
}

/// One of its inner unknowns, or 0.
int Cut::innerOf(const Element& element) const {
    const auto unknowns = unknownsOf(element);
    const auto* found = std::ranges::find_if(unknowns, [&](int number) { return !outer_[number]; });
    return found != unknowns.end() ? *found : 0;
}

/// Each outer node with the root of each piece that touches it, once and in order.
std::vector<std::pair<int, int>> Cut::portsAndPieces(NodeSets& pieces) const {
    std::vector<std::pair<int, int>> pairs;
    for (const Element& element : circuit_->elements) {
        const auto unknowns = unknownsOf(element);
        for (const int node : {unknowns[0], unknowns[1]}) {
            if (node != 0 && outer_[node] && innerOf(element) != 0) {
                pairs.emplace_back(node, pieces.root(innerOf(element)));
            }
        }
    }
    std::ranges::sort(pairs);
    pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
    return pairs;
}

/// By root.
std::vector<std::size_t> Cut::sizesOf(NodeSets& pieces) const {
    std::vector<std::size_t> sizes(outer_.size());
    for (int number = 1; number <= circuit_->unknownCount; ++number) {
        sizes[pieces.root(number)] += outer_[number] ? 0 : 1;
    }
    return sizes;
}

/// Two large pieces stay apart, as a model costs the cube of its order. Nor is anything gained across a supply.
void Cut::joinSmallPieces(NodeSets& pieces, std::size_t leastInner, std::size_t innerPerPort) const {
    const std::vector<std::size_t> sizes = sizesOf(pieces);
    const auto pairs = portsAndPieces(pieces);
    std::vector<std::size_t> ports(outer_.size());
    for (const auto& [port, piece] : pairs) {
        ++ports[piece];
    }
    std::vector<bool> isSupplied(outer_.size());
    for (const Element& element : circuit_->elements) {
        if (isSupply(element)) {
            isSupplied[element.pos] = isSupplied[element.neg] = true;
        }
    }
    std::vector<int> firstAt(outer_.size());
    for (const auto& [port, piece] : pairs) {
        if (isSupplied[port] || sizes[piece] < innerPerPort * (ports[piece] - 1)) {
            continue;
        }
        if (firstAt[port] == 0) {
            firstAt[port] = piece;
        } else if (std::min(sizes[piece], sizes[firstAt[port]]) < leastInner) {
            pieces.join(piece, firstAt[port]);
        }
    }
}

std::vector<Network> Cut::networks(std::size_t leastInner, std::size_t innerPerPort) const {
    NodeSets pieces(circuit_->unknownCount);
    for (const Element& element : circuit_->elements) {
        const int first = innerOf(element);
        for (const int number : unknownsOf(element)) {
            pieces.join(first, outer_[number] ? first : number);
        }
    }
    joinSmallPieces(pieces, leastInner, innerPerPort);
    const std::vector<std::size_t> sizes = sizesOf(pieces);
    std::vector<Network> found;
    std::vector<int> networkOf(outer_.size(), -1);
    for (int number = 1; number <= circuit_->unknownCount; ++number) {
        if (sizes[number] >= leastInner) {
            networkOf[number] = static_cast<int>(found.size());
            found.emplace_back();
        }
        networkOf[number] = networkOf[pieces.root(number)];
        if (networkOf[number] >= 0) {
            found[networkOf[number]].inner.push_back(number);
        }
    }
    for (std::size_t index = 0; index < outside_.size(); ++index) {
        if (const int own = networkOf[innerOf(circuit_->elements[index])]; own >= 0) {
            found[own].elements.push_back(static_cast<int>(index));
        }
    }
    for (const auto& [port, piece] : portsAndPieces(pieces)) {
        if (networkOf[piece] >= 0) {
            found[networkOf[piece]].ports.push_back(port);
        }
    }
    absorbShunts(found);
    return found;
}

/// A port's own capacitors and resistors belong to the block, whose fastest modes they shape.
void Cut::absorbShunts(std::vector<Network>& networks) const {
    std::vector<int> networkOf(outer_.size(), -1);
    for (std::size_t k = 0; k < networks.size(); ++k) {
        for (const int port : networks[k].ports) {
            networkOf[port] = static_cast<int>(k);
        }
    }
    for (std::size_t index = 0; index < outside_.size(); ++index) {
        const Element& element = circuit_->elements[index];
        if (outside_[index] || element.kind > ElementKind::capacitor || innerOf(element) != 0) {
            continue;
        }
        const auto [low, high] = std::minmax(element.pos, element.neg);
        if (networkOf[high] >= 0 && (low == 0 || networkOf[low] == networkOf[high])) {
            networks[networkOf[high]].elements.push_back(static_cast<int>(index));
        }
    }
}

}  // namespace mexp

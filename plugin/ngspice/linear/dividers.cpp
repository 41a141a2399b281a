// Eigen first: ngspice's headers define macros with common names.
#include <Eigen/Cholesky>

#include "linear/dividers.hpp"

namespace linear {
namespace {

constexpr std::size_t mostDividerNodes = 16;

}  // namespace

Dividers::Dividers(const Netlist& netlist, const Wiring& wiring, Builder& builder, Held held)
    : netlist_(&netlist),
      wiring_(&wiring),
      builder_(&builder),
      held_(std::move(held)),
      elementsAt_(wiring.connections.size()) {
    for (int index = 0; index < static_cast<int>(netlist.own_count); ++index) {
        const mexp_element& one = netlist.elements[index];
        const bool isSource = one.kind == MEXP_CURRENT_SOURCE && source_obstacle(netlist.instances[index]) == nullptr;
        if (isSource || (one.kind == MEXP_RESISTOR && one.value > 0)) {
            elementsAt_[one.pos].push_back(index);
            elementsAt_[one.neg].push_back(index);
        }
    }
}

std::optional<TimeFunction> Dividers::timeFunctionOf(int node) {
    if (node < std::ssize(elementsAt_) && known_.try_emplace(node).second) {
        solveAround(node);
    }
    return known_[node];
}

const TimeFunction* Dividers::found(int node) const {
    const auto place = known_.find(node);
    if (place == known_.end()) {
        return nullptr;
    }
    const std::optional<TimeFunction>& voltage = place->second;
    return voltage ? &*voltage : nullptr;
}

void Dividers::solveAround(int first) {
    std::vector<int> nodes{first};
    std::vector<TimeFunction> currents;
    Eigen::MatrixXd conductance = Eigen::MatrixXd::Zero(mostDividerNodes, mostDividerNodes);
    bool isTied = false;
    for (Eigen::Index row = 0; row < std::ssize(nodes); ++row) {
        const int node = nodes[row];
        const Connections& here = wiring_->connections[node];
        if (here.isPinned || here.endCount + here.shuntCount != std::ssize(elementsAt_[node])) {
            return;
        }
        TimeFunction& current = currents.emplace_back();
        for (const int index : elementsAt_[node]) {
            const mexp_element one = netlist_->elements[index];
            const int other = one.pos + one.neg - node;
            if (one.kind == MEXP_CURRENT_SOURCE) {
                current.add(builder_->timeFunctionOf(one), (one.neg == node ? 1 : 0) - (one.pos == node ? 1 : 0));
                continue;
            }
            conductance(row, row) += one.value;
            if (const auto voltage = held_(other)) {
                current.add(*voltage, one.value);
                isTied = true;
                continue;
            }
            const auto column = std::ranges::find(nodes, other) - nodes.begin();
            if (column == mostDividerNodes) {
                return;
            }
            nodes.resize(std::max<std::size_t>(nodes.size(), column + 1), other);
            conductance(row, column) -= one.value;
        }
    }
    const auto size = std::ssize(nodes);
    const Eigen::MatrixXd resistance =
        conductance.topLeftCorner(size, size).llt().solve(Eigen::MatrixXd::Identity(size, size));
    for (Eigen::Index row = 0; row < size && isTied; ++row) {
        TimeFunction& voltage = known_[nodes[row]].emplace();
        for (Eigen::Index column = 0; column < size; ++column) {
            voltage.add(currents[column], resistance(row, column));
        }
    }
}

}  // namespace linear

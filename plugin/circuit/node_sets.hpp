#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

namespace mexp {

/// Union-find over the nodes. A set's root is its lowest number, so ground is always one.
class NodeSets {
public:
    explicit NodeSets(int unknownCount) : parent_(static_cast<std::size_t>(unknownCount) + 1) {
        std::iota(parent_.begin(), parent_.end(), 0);
    }

    int root(int node) {
        while (parent_[node] != node) {
            parent_[node] = parent_[parent_[node]];
            node = parent_[node];
        }
        return node;
    }

    /// False if they were joined already.
    bool join(int first, int second) {
        first = root(first);
        second = root(second);
        parent_[std::max(first, second)] = std::min(first, second);
        return first != second;
    }

private:
    std::vector<int> parent_;
};

}  // namespace mexp

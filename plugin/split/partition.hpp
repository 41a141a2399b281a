#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "mexp/transient.hpp"

namespace mexp {

/// What the host must go on solving itself. The fields are those of mexp_boundary in mexp/plugin.h.
struct Boundary {
    std::vector<bool> keptUnknowns;
    std::vector<bool> keptElements;
    std::size_t devices = 0;
};

/// A connected passive network, by the numbers that it has in the whole circuit.
struct Network {
    std::vector<int> ports;  ///< The nodes that it shares with the rest.
    std::vector<int> inner;
    std::vector<int> elements;
};

struct Partition {
    std::vector<Network> networks;     ///< Those that are worth a block each.
    std::vector<std::string> reasons;  ///< Why parts that a user would expect among them are not.
};

/// Controlled sources and negative values stay with the host, and their nodes become ports, so blocks are passive.
/// Throws Error for a number out of range.
[[nodiscard]] Partition partition(const Circuit& circuit, const Analysis& analysis, Boundary boundary);

}  // namespace mexp

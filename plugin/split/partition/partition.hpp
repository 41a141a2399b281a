#pragma once

#include <string>
#include <vector>

#include "mexp/transient.hpp"
#include "split/partition/cut.hpp"
#include "split/partition/subcircuit.hpp"

namespace mexp {

struct Partition {
    std::vector<Network> networks;     ///< Those that are worth a block each.
    std::vector<std::string> reasons;  ///< Why parts that a user would expect among them are not.
};

/// Controlled sources and negative values stay with the host, and their nodes become ports, so blocks are passive.
/// Throws Error for a number out of range.
[[nodiscard]] Partition partition(const Circuit& circuit, const Analysis& analysis, Boundary boundary);

}  // namespace mexp

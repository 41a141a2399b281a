#pragma once

#include <optional>
#include <span>
#include <string>

#include "mexp/circuit.hpp"

namespace mexp {

/// Why C + γG is singular whatever the values, in the user's names: a loop of voltage sources, or nodes that
/// nothing but current sources ties to ground. Reports only what is certain, with controlled sources too.
[[nodiscard]] std::optional<std::string> transientFault(const Circuit& circuit);

/// The same for G, where capacitors are open, inductors are shorts, and the held nodes are tied to ground.
[[nodiscard]] std::optional<std::string> directCurrentFault(const Circuit& circuit, std::span<const int> heldNodes);

/// "node out", or "the current of v1".
[[nodiscard]] std::string describeUnknown(const Circuit& circuit, int number);

[[nodiscard]] std::string describeElement(const Circuit& circuit, std::size_t index);

}  // namespace mexp

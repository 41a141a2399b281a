#pragma once

#include "linear/algebra.hpp"

namespace linear {

/// What a node of ngspice's parse tree does, and to which others.
struct Application {
    Operation operation;
    std::vector<const INPparseNode*> arguments;
};

/// For an operator or a function, but not a sign. Throws Refusal if its shape is not known.
[[nodiscard]] Application applicationOf(const INPparseNode& node);

}  // namespace linear

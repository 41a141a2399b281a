#pragma once

#include "linear/devices.hpp"

namespace linear {

/// Holds what the algebra makes of a B source's formula against ngspice's own evaluation of it. It must be made before
/// the formula is read, to see what that takes.
class Check {
public:
    /// The inputs are the values of the formula's variables.
    Check(Context& context, const GENinstance* source, std::span<const Value> inputs);

    /// For the whole formula or a part, of at most so many nodes. Throws Refusal if the two differ.
    void compare(const INPparseNode& node, std::size_t nodeCount, const Value& value);

private:
    Context* context_;
    const GENinstance* source_;
    std::span<const Value> inputs_;
    std::size_t firstStep_;
    std::size_t firstTouched_;
};

}  // namespace linear

#pragma once

#include "linear/builder.hpp"
#include "linear/wiring.hpp"

namespace linear {

/// Nodes that sources hold through a few resistors, with nothing else on them: a divider, or a current into a load.
class Dividers {
public:
    /// Gives a node's voltage if voltage sources tie it to ground.
    using Held = std::function<std::optional<TimeFunction>(int node)>;

    /// The netlist must still have all its own elements.
    Dividers(const Netlist& netlist, const Wiring& wiring, Builder& builder, Held held);

    [[nodiscard]] std::optional<TimeFunction> timeFunctionOf(int node);

    /// The same, if it has been worked out; or null.
    [[nodiscard]] const TimeFunction* found(int node) const;

private:
    void solveAround(int first);

    const Netlist* netlist_;
    const Wiring* wiring_;
    Builder* builder_;
    Held held_;
    std::vector<std::vector<int>> elementsAt_;  ///< Resistors and current sources, by node.
    std::map<int, std::optional<TimeFunction>> known_;
};

}  // namespace linear

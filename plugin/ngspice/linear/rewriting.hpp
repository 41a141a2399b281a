#pragma once

#include "linear/stepped.hpp"
#include "linear/stores.hpp"

/// A netlist with all its devices rewritten, as far as they can be.
struct Rewriting {
    /// What became of an output.
    struct Outcome {
        bool isRewritten = false;  ///< Else ngspice must evaluate it, unless it is a plain element as it stands.
        int firstElement = 0;
        int elementCount = 0;
        std::vector<int> ownUnknowns;          ///< Those of its elements.
        std::vector<GENinstance*> companions;  ///< They were rewritten with it.
    };

    /// For `@device[i]` and its like.
    struct Meter {
        int pos = 0;
        int neg = 0;
        linear::Value current;
    };

    Rewriting(const CKTcircuit* ckt, Netlist* netlist, const Brief& brief);

    [[nodiscard]] bool isDerived(int number) const;
    [[nodiscard]] linear::Value valueOf(int number) const;
    [[nodiscard]] linear::Value readingOf(const GENinstance* instance, Quantity quantity);

    linear::Resolver resolver;
    std::vector<Outcome> outcomes;
    linear::SteppedSwitches stepped;
    std::unordered_map<const GENinstance*, Meter> meters;  ///< Of all instances that were rewritten.
    std::unordered_map<const GENinstance*, std::string> faults;
    std::vector<mexp_switch> switches;           ///< The deck's come first.
    std::map<int, linear::Store::State> stores;  ///< By their elements.

private:
    void give(int index, const linear::Elements& elements);
    void absorb(int index);
    [[nodiscard]] bool restore(int index);
    [[nodiscard]] bool step(int index);
    void replace(int index);
    void take(int output, int element, const linear::Value& current);
    void takeOutput(int index, int owner);
    void takeShunts();

    Netlist* netlist_;  ///< Only while it is rewritten.
};

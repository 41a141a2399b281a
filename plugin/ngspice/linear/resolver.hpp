#pragma once

#include <unordered_map>

#include "linear/devices.hpp"
#include "linear/dividers.hpp"

namespace linear {

/// Finds the value of each output, and which unknowns are derived. It goes where the formulas lead, so each is worked
/// out when it is first read. One that reads itself stays an unknown of the plugin's. An `index` is an output's.
class Resolver {
public:
    /// What is known of an output.
    struct Finding {
        enum class State { fresh, busy, done };
        State state = State::fresh;
        Value value;
        std::string refusal;     ///< If there is no value.
        bool isInlined = false;  ///< It reads a derived unknown.
        bool isTried = false;
        bool isCircular = false;
        bool isAbsorbed = false;  ///< It needs no element: its own unknowns are derived.
    };

    struct Derived {
        Value value;
        int output = 0;
    };

    Resolver(const CKTcircuit* ckt, Netlist* netlist, const Brief& givenBrief);

    /// Null while it is being worked out.
    const Finding* findingOf(int index);

    /// Its formula if it is derived, and else itself.
    [[nodiscard]] Value unknown(int number);

    /// While the formulas are read, nodes behind resistors count as held too. It is only to find them linear: a source
    /// that is already an element gains nothing.
    void lookBehindResistors(bool looks);

    /// The V source that passes on the current of an absorbed output; or -1.
    [[nodiscard]] int senseOf(int index) const;

    Brief brief;
    Wiring wiring;
    TimeFunctions functions;
    Algebra algebra;
    Builder builder;
    Recordings recordings;
    Context context;
    std::vector<Finding> findings;
    std::unordered_map<int, Derived> derived;

private:
    /// A node's voltage is that of the root plus a function of time.
    struct Potential {
        int root = 0;
        TimeFunction ofTime;
    };

    [[nodiscard]] int ownNodeOf(int index) const;
    [[nodiscard]] Value read(const Output& output);
    [[nodiscard]] Value readSource(const Output& output);
    void define(int index);
    [[nodiscard]] bool pays(int index, int node) const;
    void growDrivers();
    [[nodiscard]] Potential potentialOf(int node, bool isAsWritten);
    [[nodiscard]] std::optional<Held> heldAs(int node) const;
    [[nodiscard]] std::optional<TimeFunction> behindResistors(int node);
    [[nodiscard]] std::optional<TimeFunction> timeFunctionOf(const Form& form, bool isAsWritten);

    Netlist* netlist_;
    std::unordered_map<int, int> definers_;  ///< The output that may derive an unknown.
    std::vector<int> drivers_;               ///< By node: a forest of the outputs that set voltages.
    std::array<std::unordered_map<int, Potential>, 2> potentials_;  ///< As forms, and as written.
    bool looksBehindResistors_ = false;
    std::optional<Dividers> dividers_;
    int depth_ = 0;
};

}  // namespace linear

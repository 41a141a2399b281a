#pragma once

#include <array>
#include <vector>

#include "linear/ngspice.hpp"

namespace linear {

/// A voltage or a current that a device sets: a V, E, F, G, H or B source, or a port of a code model.
struct Output {
    GENinstance* instance = nullptr;
    int pos = 0;
    int neg = 0;
    int branch = 0;    ///< 0 for a current, which flows from pos to neg.
    int element = -1;  ///< In the netlist, if it is one of ngspice's own.
    int port = 0;      ///< Of a code model: among its outputs; or -1 for the short through which it senses a current.
    std::vector<int> inputs = {};
};

/// What meets at an unknown.
struct Connections {
    /// An element, an output, or both.
    struct End {
        int element = -1;
        int output = -1;
    };

    int endCount = 0;  ///< But for resistors to ground.
    std::array<End, 2> ends{};
    int shuntCount = 0;
    double shunt = 0;  ///< Their conductance.
    int readerCount = 0;
    int owner = -1;         ///< The output whose branch it is.
    int reader = -1;        ///< The last output that reads it.
    bool isPinned = false;  ///< Something other than an output needs it as an unknown.
};

struct Wiring {
    Wiring(const CKTcircuit* ckt, const Netlist& netlist, const Brief& brief);

    std::vector<Output> outputs;  ///< Those of an instance are neighbours.
    std::vector<GENinstance*> switches;
    std::vector<Connections> connections;
};

enum class Family { other, formula, codeModel, switches };

[[nodiscard]] Family familyOf(int type);
[[nodiscard]] inline Family familyOf(const GENinstance* instance) {
    return familyOf(instance->GENmodPtr->GENmodType);
}

[[nodiscard]] inline bool isShunt(const mexp_element& element) {
    return element.kind == MEXP_RESISTOR && (element.pos == 0) != (element.neg == 0);
}

/// The two unknowns whose difference a code model's input is.
[[nodiscard]] std::array<int, 2> sensedBy(const Mif_Port_Data_t& port);

/// Those of an S or a W.
[[nodiscard]] std::array<int, 2> controlOf(GENinstance* instance);

}  // namespace linear

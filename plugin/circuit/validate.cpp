#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "circuit/equations.hpp"
#include "circuit/kinds.hpp"
#include "circuit/topology.hpp"
#include "mexp/error.hpp"

namespace mexp {
namespace {

enum class Role : std::uint8_t { absent, node, sourceBranch, inductorBranch };

class Roles {
public:
    explicit Roles(int unknownCount) : roles_(static_cast<std::size_t>(unknownCount) + 1, Role::node) {}

    [[nodiscard]] Role of(int number) const {
        return number >= 0 && number < std::ssize(roles_) ? roles_[number] : Role::absent;
    }

    /// False if the number is not free to be a branch.
    bool claimBranch(const Element& element) {
        if (element.branch == 0 || of(element.branch) != Role::node) {
            return false;
        }
        roles_[element.branch] = element.kind == ElementKind::inductor ? Role::inductorBranch : Role::sourceBranch;
        return true;
    }

private:
    std::vector<Role> roles_;
};

/// Null if there is none.
const char* faultOf(const Element& element, const Roles& roles, const Circuit& circuit) {
    const auto both = [&](int first, int second, Role role) {
        return roles.of(first) == role && roles.of(second) == role;
    };
    if (element.kind < ElementKind::resistor || element.kind > ElementKind::ccvs) {
        return "is of an unknown kind";
    }
    if (!std::isfinite(element.value)) {
        return "has a value that is not finite";
    }
    if (element.kind == ElementKind::coupling) {
        return both(element.controlPos, element.controlNeg, Role::inductorBranch) ? nullptr
                                                                                  : "does not couple two inductors";
    }
    if (!both(element.pos, element.neg, Role::node)) {
        return "has a terminal that is not a node of the circuit";
    }
    if ((element.kind == ElementKind::capacitor || element.kind == ElementKind::inductor) &&
        !std::isfinite(element.initial)) {
        return "has an initial value that is not finite";
    }
    if (isVoltageControlled(element.kind) && !both(element.controlPos, element.controlNeg, Role::node)) {
        return "is controlled by a node that the circuit does not have";
    }
    if (isCurrentControlled(element.kind) && roles.of(element.controlPos) < Role::sourceBranch) {
        return "is controlled by a current that the circuit does not have";
    }
    if (isIndependentSource(element.kind) && element.waveform != -1) {
        if (element.waveform < 0 || element.waveform >= std::ssize(circuit.waveforms)) {
            return "has a waveform that the circuit does not have";
        }
        const WaveformKind kind = circuit.waveforms[element.waveform].kind;
        if (kind < WaveformKind::pulse || kind > lastWaveformKind) {
            return "has a waveform of an unknown kind";
        }
    }
    return nullptr;
}

}  // namespace

void validate(const Circuit& circuit) {
    if (circuit.unknownCount < 0) {
        throw Error("the circuit has a negative number of unknowns");
    }
    Roles roles(circuit.unknownCount);
    for (std::size_t index = 0; index < circuit.elements.size(); ++index) {
        const Element& element = circuit.elements[index];
        if (hasBranch(element.kind) && !roles.claimBranch(element)) {
            throw Error(describeElement(circuit, index) + " needs an unknown of its own for its current");
        }
    }
    for (std::size_t index = 0; index < circuit.elements.size(); ++index) {
        if (const char* fault = faultOf(circuit.elements[index], roles, circuit)) {
            throw Error(describeElement(circuit, index) + " " + fault);
        }
    }
    for (const Switch& one : circuit.switches) {
        if (one.element >= circuit.elements.size() || circuit.elements[one.element].kind != ElementKind::resistor) {
            throw Error("a switch names no resistor of the circuit");
        }
        if (roles.of(one.controlPos) == Role::absent || roles.of(one.controlNeg) != Role::node ||
            (roles.of(one.controlPos) != Role::node && one.controlNeg != 0)) {
            throw Error(describeElement(circuit, one.element) + " has a control that the circuit does not have");
        }
        if (!std::isfinite(one.closed + one.open + one.threshold + one.hysteresis)) {
            throw Error(describeElement(circuit, one.element) + " has a value that is not finite");
        }
    }
}

}  // namespace mexp

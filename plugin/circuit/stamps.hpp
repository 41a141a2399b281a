#pragma once

#include "mexp/circuit.hpp"

namespace mexp {

/// x[pos] - x[neg], by the unknowns' numbers. Ground is 0.
struct Difference {
    int pos = 0;
    int neg = 0;
};

/// Every stamp is  value · rows · columns^T. These call stamp(rows, columns, value) for each of an element's in G.
/// Branch rows are negated.
template <typename Stamp>
void stampConductance(const Element& element, const Stamp& stamp) {
    const Difference ends{element.pos, element.neg};
    const Difference branch{element.branch};
    const bool sensesCurrent = element.kind == ElementKind::cccs || element.kind == ElementKind::ccvs;
    const Difference control{element.controlPos, sensesCurrent ? 0 : element.controlNeg};
    switch (element.kind) {
        case ElementKind::resistor:
            stamp(ends, ends, element.value);
            break;
        case ElementKind::vccs:
        case ElementKind::cccs:
            stamp(ends, control, element.value);
            break;
        case ElementKind::vcvs:
        case ElementKind::ccvs:
            stamp(branch, control, element.value);
            [[fallthrough]];
        case ElementKind::inductor:
        case ElementKind::voltageSource:
            stamp(ends, branch, 1.0);
            stamp(branch, ends, -1.0);
            break;
        case ElementKind::capacitor:
        case ElementKind::coupling:
        case ElementKind::currentSource:
            break;
    }
}

/// The same for C.
template <typename Stamp>
void stampCapacitance(const Element& element, const Stamp& stamp) {
    if (element.kind == ElementKind::capacitor) {
        stamp(Difference{element.pos, element.neg}, Difference{element.pos, element.neg}, element.value);
    } else if (element.kind == ElementKind::inductor) {
        stamp(Difference{element.branch}, Difference{element.branch}, element.value);
    } else if (element.kind == ElementKind::coupling) {
        stamp(Difference{element.controlPos}, Difference{element.controlNeg}, element.value);
        stamp(Difference{element.controlNeg}, Difference{element.controlPos}, element.value);
    }
}

/// Calls add(unknown, amount) for the entries of a source's column of B, times `value`.
template <typename Add>
void stampSource(const Element& source, double value, Add add) {
    if (source.kind == ElementKind::voltageSource) {
        add(source.branch, -value);
    } else if (source.pos != source.neg) {
        add(source.pos, -value);
        add(source.neg, value);
    }
}

}  // namespace mexp

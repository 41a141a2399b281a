#pragma once

#include "mexp/circuit.hpp"

namespace mexp {

/// Whether its current is an unknown of its own.
[[nodiscard]] constexpr bool hasBranch(ElementKind kind) {
    return kind == ElementKind::inductor || kind == ElementKind::voltageSource || kind == ElementKind::vcvs ||
           kind == ElementKind::ccvs;
}

[[nodiscard]] constexpr bool isVoltageControlled(ElementKind kind) {
    return kind == ElementKind::vcvs || kind == ElementKind::vccs;
}

[[nodiscard]] constexpr bool isCurrentControlled(ElementKind kind) {
    return kind == ElementKind::cccs || kind == ElementKind::ccvs;
}

[[nodiscard]] constexpr bool isControlled(ElementKind kind) {
    return isVoltageControlled(kind) || isCurrentControlled(kind);
}

[[nodiscard]] constexpr bool isIndependentSource(ElementKind kind) {
    return kind == ElementKind::voltageSource || kind == ElementKind::currentSource;
}

}  // namespace mexp

#pragma once

#include <algorithm>
#include <cstring>
#include <span>
#include <string>

#include "mexp/plugin.h"
#include "mexp/transient.hpp"

/// The host's structs as the engine's. All throw mexp::Error for what the host has left out.
namespace mexp::entry {

/// `defaults`, overwritten by as much of the host's struct as both sides know.
template <typename Struct>
Struct readSized(const Struct* given, const char* what, Struct defaults = {}) {
    if (given == nullptr || given->size < sizeof given->size) {
        throw Error(std::string("the host gave no ") + what);
    }
    std::memcpy(&defaults, given, std::min(given->size, sizeof defaults));
    return defaults;
}

template <typename Item>
std::span<const Item> listOf(const Item* items, std::size_t count, const char* what) {
    if (items == nullptr && count > 0) {
        throw Error(std::string("the host gave no ") + what);
    }
    return {items, count};
}

[[nodiscard]] Circuit circuitOf(const mexp_circuit* sized, const mexp_host& host);
[[nodiscard]] Analysis analysisOf(const mexp_analysis* sized, int unknownCount);
[[nodiscard]] Options optionsOf(const mexp_analysis* sized);

}  // namespace mexp::entry

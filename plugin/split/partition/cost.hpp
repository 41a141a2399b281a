#pragma once

#include "mexp/transient.hpp"
#include "split/partition/subcircuit.hpp"

namespace mexp {

/// Whether a block for this network would take less time than the host takes to step it with KLU. From counts of
/// operations, so that the choice is the same on every machine.
[[nodiscard]] bool paysForItsModel(const Network& network, const Analysis& analysis);

}  // namespace mexp

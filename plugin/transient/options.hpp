#pragma once

#include "mexp/transient.hpp"

namespace mexp {

/// The options as the engine uses them. Throws Error for one that is out of range.
[[nodiscard]] Options checked(Options options);

}  // namespace mexp

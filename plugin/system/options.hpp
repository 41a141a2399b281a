#pragma once

#include "mexp/transient.hpp"

namespace mexp {

/// The options as the engine uses them. Throws Error for one that is out of range.
[[nodiscard]] Options checked(Options options);

/// The last fields of either summary line. Released scripts take the time from the line's end.
[[nodiscard]] std::string summaryEnd(const Statistics& statistics);

}  // namespace mexp

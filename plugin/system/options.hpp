#pragma once

#include "mexp/transient.hpp"

namespace mexp {

/// The options as the engine uses them. Throws Error for one that is out of range.
[[nodiscard]] Options checked(Options options);

/// The last fields of either summary line. Released scripts take the time from the line's end.
[[nodiscard]] std::string summaryEnd(const Statistics& statistics);

/// What a summary says of an MPI job, after a comma; nothing outside one.
[[nodiscard]] std::string ranksField(const Statistics& statistics);

}  // namespace mexp

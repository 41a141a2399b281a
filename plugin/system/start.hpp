#pragma once

#include <atomic>
#include <cstdint>

#include "system/problem.hpp"

namespace mexp {

/// Where a run starts. From an equilibrium the engine follows only the departure from it, so that rounding is
/// relative to the swings and not to the bias. Otherwise the rest point is zero.
struct StartingPoint {
    Vector solution;     ///< x at the start. Empty if only the elements' initial values are known.
    Vector values;       ///< The probes at the start. Empty likewise.
    Vector state;        ///< w at the start, less its value at rest.
    Vector restValues;   ///< The probes at rest.
    Vector restSources;  ///< u at rest.
};

/// Whether findStart has to factor G.
[[nodiscard]] bool needsFactors(const Problem& problem);

/// Throws NoOperatingPoint if the operating point is needed and the circuit's graph shows that there is none.
void checkDirectCurrentPaths(const Problem& problem);

/// Makes the start, which must be an equilibrium, the rest point.
void restAtStart(const Problem& problem, StartingPoint& start);

/// Throws SingularMatrix if the values show it.
[[nodiscard]] StartingPoint findStart(const Problem& problem, std::atomic<std::uint64_t>& solves);

}  // namespace mexp

#pragma once

#include "system/shifted_system.hpp"
#include "system/start.hpp"

namespace mexp {

/// The γ of the system that forecastSwings needs.
[[nodiscard]] double forecastGamma(const Problem& problem);

/// What each probe's swing over the run is expected to reach at least.
///
/// A march knows only the swings so far, and at first those are nothing: it would resolve picoamperes that the rest of
/// the run makes irrelevant. So a few long backward Euler steps go through the run, under the sources' averages.
/// They smooth the waveforms, and so err on the small side. The march checks at its end that they did.
[[nodiscard]] Vector forecastSwings(const Problem& problem, const StartingPoint& start, const ShiftedSystem& system);

}  // namespace mexp

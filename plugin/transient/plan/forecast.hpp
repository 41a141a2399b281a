#pragma once

#include "system/shifted_system.hpp"
#include "system/start.hpp"
#include "system/state_scale.hpp"

namespace mexp {

/// The γ of the system that forecastOf needs.
[[nodiscard]] double forecastGamma(const Problem& problem);

struct Forecast {
    Vector swings;
    StateScale state;
};

/// What each probe's swing, and the state, are expected to reach at least in the run.
///
/// A march knows only the swings so far, and at first those are nothing: it would resolve picoamperes that the rest of
/// the run makes irrelevant. So a few long backward Euler steps go through the run, under the sources' averages.
/// They smooth the waveforms, and so err on the small side. The march checks at its end that they did.
[[nodiscard]] Forecast forecastOf(const Problem& problem, const StartingPoint& start, const ShiftedSystem& system);

}  // namespace mexp

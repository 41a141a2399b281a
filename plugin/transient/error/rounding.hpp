#pragma once

#include <functional>

#include "transient/model/window.hpp"

namespace mexp {

/// Throws Declined if this is a run's first window, and a probe amplifies states that are too faint for its models.
/// `largestState` gives the norm that the state reaches in the run, and is seldom asked.
void checkGains(const Problem& problem, const Window& window, const ShiftedSystem& system,
                const std::function<double()>& largestState);

/// A jump shows a mode with the time constant τ as a difference of terms γ / τ times its size, and a slow mode's rate
/// is off by rounding over γ. Exact models hold at any γ. So if a passive circuit's have a mode that is too fast for
/// theirs, this gives the γ at which both lose alike, sqrt(τ span). Otherwise it gives 0.
[[nodiscard]] double gammaForFastModes(const Problem& problem, const Window& window, double gamma);

/// What rounding has made of each probe over a window, in the models whose bases are exhausted, and which no other
/// estimate covers. A passive circuit does not amplify it, at a γ that suits it. Controlled sources can, beyond all
/// recognition, where they make states of very unlike sizes, as in a companion form. Throws Declined if trap is likely
/// to do better.
[[nodiscard]] Vector roundingOf(const Problem& problem, const Window& window, const Tolerance& tolerance);

}  // namespace mexp

#pragma once

#include "signals/wave.hpp"

namespace signals {

/// The wave with exact pieces alone, within this share of its swing. Throws Unfit.
[[nodiscard]] Wave fitted(const Wave& wave, double tolerance);

}  // namespace signals

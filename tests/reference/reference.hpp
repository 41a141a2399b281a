#pragma once

#include <span>
#include <vector>

#include "mexp/transient.hpp"

namespace mexp::testing {

/// Values by time, then by probe.
using Table = std::vector<std::vector<double>>;

/// `extended` (80 bits) is good to about 1e-10 of each swing. `quadruple` takes other steps with other stages, is
/// some thirty times slower, and is there for a second opinion and for extreme stiffness.
enum class Precision { extended, quadruple };

/// The analysis's probes at the given rising times, by adaptive Radau IIA collocation on the full equations.
/// It shares no code and no method with the plugin. C may be singular, and the index up to 2. At a breakpoint, or
/// within rounding after one, it gives the left limit. The analysis must begin at 0.
/// Throws std::runtime_error if the circuit is singular or the steps cannot reach their tolerance.
[[nodiscard]] Table solveReference(Circuit circuit, Analysis analysis, std::span<const double> times,
                                   Precision precision = Precision::extended);

}  // namespace mexp::testing

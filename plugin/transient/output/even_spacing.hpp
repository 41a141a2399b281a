#pragma once

#include "transient/model/window.hpp"

namespace mexp {

/// Into how many equal parts each step of the grid is to be cut, for a segment that is the whole run.
///
/// Points that are added only where lines need them gather at an oscillation's peaks. Whatever takes them for evenly
/// spaced, or sums them by the trapezoidal rule, then sees harmonics that are not there. So a bend that lasts through
/// the run gets its points everywhere: with d the distances from lines of one part's length, at scattered times,
///     max { d : d <= 4 median(d) } <= the lines' tolerance.
/// A sine's largest d is 1.4 medians. What is bent more than 4 is an event, which gets points of its own.
[[nodiscard]] int evenParts(const Problem& problem, const Segment& segment, const Vector& weights);

}  // namespace mexp

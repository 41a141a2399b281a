#pragma once

#include <deque>

#include "transient/model/window.hpp"

namespace mexp {

/// A span of time that is marched through by itself, from a given state. It needs nothing of any other.
struct Slice {
    Position start;   ///< Its values may be unknown.
    Vector offsets;   ///< What is taken off the sources.
    double from = 0;  ///< Segments and extremes are kept from this breakpoint on,
    double end = 0;   ///< and up to this one.

    Position entry;  ///< Where the march stood at `from`,
    Position exit;   ///< and at the end.
    std::deque<Segment> segments;
};

}  // namespace mexp

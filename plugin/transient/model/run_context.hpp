#pragma once

#include "system/start.hpp"
#include "transient/model/shift_cache.hpp"
#include "transient/tolerance/swings.hpp"

namespace mexp {

/// What the parts of one linear run have in common. All must outlive them, and what they return.
struct RunContext {
    const Problem& problem;
    const Plan& plan;
    const StartingPoint& start;
    ShiftCache& shifts;
    Swings& swings;
    Statistics& statistics;
};

}  // namespace mexp

#pragma once

#include <algorithm>
#include <iterator>
#include <vector>

#include "transient/output/cubics.hpp"
#include "transient/slices/survey.hpp"

namespace mexp {

/// A span of time that is stepped through by itself, from a given state. It needs nothing of any other.
struct Slice {
    double begin = 0;
    double from = 0;    ///< Its probes count from this time on, which is a whole number of steps later.
    double handOn = 0;  ///< Its state is wanted at this time: after a whole number of steps, or at the end.
    double end = 0;
    Vector state;        ///< Empty for 0.
    Vector values = {};  ///< The probes just before the begin, less their values at rest; empty if they do not count.
};

/// One pass of the fixed step through some slices.
struct PassJob {
    /// What the slices are driven by.
    enum class Sources {
        none,
        sinceBegin,  ///< Their change since each slice's begin.
        sinceRest    ///< Their departure from the rest point.
    };

    /// Each includes the one before.
    enum class Wanted { states, survey, cubics };

    struct Result {
        std::vector<Vector> states;  ///< One for each slice.
        Vector endValues;            ///< The probes at the end of the last slice, less their values at rest.
        Survey survey;
        std::vector<Cubics> cubics;

        void append(Result later);
    };

    double step = 0;
    Sources sources = Sources::sinceRest;
    Wanted wanted = Wanted::states;
    std::vector<Slice> slices;
    bool sortsJumps = false;  ///< Behind a breakpoint, a fifth solve tells how much of a jump lasts.
};

inline void PassJob::Result::append(Result later) {
    if (states.empty()) {
        *this = std::move(later);
        return;
    }
    std::ranges::move(later.states, std::back_inserter(states));
    std::ranges::move(later.cubics, std::back_inserter(cubics));
    endValues = std::move(later.endValues);
    survey.merge(later.survey);
}

}  // namespace mexp

#pragma once

#include "answers/passes.hpp"
#include "answers/pattern_search.hpp"

namespace mexp::answers {

struct WorstCases {
    struct Bounds {
        double min = 0;
        double minTime = 0;
        double max = 0;
        double maxTime = 0;
        double eye = 0;  ///< Not a number unless just one varying source reaches any of the voltages.
    };

    std::vector<Bounds> ofVoltages;

    /// For the first voltage's min and its max: the (time, value) pairs of each of the study's sources. Empty for one
    /// that is constant or reaches no voltage.
    std::array<std::vector<std::vector<double>>, 2> patterns;
    Miss miss;
};

/// How far each voltage can go between TSTART and TSTOP, if the sources start as the run's do and then take any levels
/// within their ranges. Only the voltages' nodes and swings count. Two passes must agree.
[[nodiscard]] WorstCases findWorstCases(Study& study, std::span<const Extreme> voltages, const Slots& slots);

}  // namespace mexp::answers

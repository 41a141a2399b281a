#pragma once

#include <functional>
#include <span>

#include "answers/impulse_response.hpp"

namespace mexp::answers {

/// How far an answer may be off, where that is worst.
struct Miss {
    double share = 0;  ///< Of a voltage's swing, or of the largest gain.
    int node = 0;
    std::string caveat = {};  ///< What the user must be warned of, if anything.

    void include(double otherShare, int otherNode) {
        if (!(otherShare <= share)) {
            *this = {std::isnan(otherShare) ? never : otherShare, otherNode};
        }
    }
};

/// A pass is taken to be off by no more than this share of its change from the one before. Its steps are about half as
/// long, and its first a quarter.
inline constexpr double errorPerChange = 1.0 / 3;

/// Gains hold only for small capacitors, and worst cases only for an assumed activity. So these may be off by so many
/// times reltol, which is 1% by default.
inline constexpr double roughness = 10;

struct Goal {
    double firstShare;                     ///< Resolution::share of the first pass.
    double enough;                         ///< A greater error is worth any work, and then a warning.
    const char* measure = "the swing of";  ///< What it is a share of, in words to go before the node.
};

/// Calls pass(Resolution::share, whether it is the first), each time finer, until the error that it returns is within
/// mexp_tol, or is enough and more would take noticeable time. A pass that throws must leave the answer as it was.
[[nodiscard]] Miss refine(Study& study, const Goal& goal, const std::function<Miss(double, bool)>& pass);

/// For an answer about these extremes under the run's own sources. Only the later passes pay for a first step that is
/// short enough for an extreme right behind a breakpoint.
[[nodiscard]] Resolution resolutionFor(const Problem& problem, std::span<const Extreme> extremes, double share,
                                       bool isFirst);

/// How far this voltage is from the run's, beyond the error that the run has stated, as a share of its swing.
[[nodiscard]] double mismatch(const Study& study, const Extreme& extreme, double voltage);

}  // namespace mexp::answers

#pragma once

#include <vector>

#include "mexp/transient.hpp"
#include "support/interruption.hpp"
#include "support/matrix.hpp"

namespace mexp {

/// When a circuit's switches open and close. Their controls depend on no switch, so this is known before the run.
struct Timetable {
    /// It lasts until the next one begins.
    struct Stage {
        double begin = 0;
        std::size_t setting = 0;
    };

    /// Throws Declined if a control does depend on a switch, and Interrupted.
    Timetable(const Circuit& circuit, const Analysis& analysis, const Options& options, Interruption& interruption);

    /// Which switches are closed just before this time.
    [[nodiscard]] const std::vector<bool>& closedBefore(double time) const;

    /// The distinct sets of closed switches. The first is that of the operating point.
    std::vector<std::vector<bool>> settings;
    std::vector<Stage> stages;
    Index controlSignals = 0;
};

/// The circuit with its switches as plain resistors.
[[nodiscard]] Circuit withSwitchesSet(Circuit circuit, const std::vector<bool>& closed);

}  // namespace mexp

#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "mexp/transient.hpp"
#include "waveform/breakpoint_walk.hpp"

namespace mexp {

/// The times that are written whatever the waveforms do: the regular grid, the host's extra times, and the stop.
class OutputGrid {
public:
    struct Time {
        double value = 0;
        bool exact = false;  ///< The host compares it, so it is not moved onto a breakpoint within rounding of it.
    };

    /// The analysis must outlive it.
    explicit OutputGrid(const Analysis& analysis)
        : analysis_(&analysis), extra_(analysis.extraTimes), summed_(analysis.writeFrom) {
        std::erase_if(extra_, [&](double time) { return !(time >= analysis.writeFrom && time < analysis.stop); });
        std::ranges::sort(extra_, std::greater{});
    }

    /// Cuts each step into so many equal parts.
    void divide(int parts) {
        index_ = 0;
        parts_ = parts;
    }

    /// The first time beyond rounding of `time`. Calls must not go back in time. No step is cut before `cutFrom`.
    [[nodiscard]] Time after(double time, double cutFrom) {
        const Analysis& analysis = *analysis_;
        const double limit = withinRounding(time);
        double regular = 0;
        if (analysis.plainGrid) {
            // ngspice's interpolation sums its steps, and takes a point as it is only if the times are equal.
            while (summed_ <= limit) {
                summed_ += analysis.step;
            }
            regular = summed_;
        } else {
            if (timeOf(index_ + 1) <= limit) {
                index_ = std::floor((limit - analysis.writeFrom) / analysis.step * parts_) - 1;
            }
            while (timeOf(index_) <= limit || (timeOf(index_) < cutFrom && std::fmod(index_, parts_) != 0)) {
                ++index_;
            }
            regular = timeOf(index_);
        }
        while (!extra_.empty() && extra_.back() <= limit) {
            extra_.pop_back();
        }
        const bool last = regular >= analysis.stop - sliver * std::min(analysis.step / parts_, analysis.stop - time);
        if (!extra_.empty() && (last || extra_.back() <= withinRounding(regular))) {
            // Interpolation would not take a time that is just short of its own, and lag by a point from there on.
            const bool isOnGrid = analysis.plainGrid && !last && regular <= withinRounding(extra_.back());
            return {isOnGrid ? regular : extra_.back(), true};
        }
        return last ? Time{analysis.stop, true} : Time{regular, analysis.plainGrid};
    }

private:
    /// A grid time within this share of a step of the stop is the stop. Summed steps drift by about as much.
    static constexpr double sliver = 1e-4;

    [[nodiscard]] double timeOf(double index) const { return analysis_->writeFrom + index / parts_ * analysis_->step; }

    const Analysis* analysis_;
    std::vector<double> extra_;
    double summed_;
    double index_ = 0;
    double parts_ = 1;
};

}  // namespace mexp

#pragma once

#include <cstdint>
#include <utility>

#include "support/text.hpp"
#include "system/problem.hpp"

namespace mexp {

/// Gives a run up as soon as the pace of its points shows that they would pass the limit, and not when the disk is
/// full.
class Pace {
public:
    explicit Pace(const Problem& problem)
        : stop_(problem.stop),
          pointsPerLap_(std::max(leastPointsPerLap, valuesPerLap / static_cast<std::uint64_t>(problem.written() + 1))) {
    }

    /// For each point, with the number of those before it. Throws Error.
    void check(std::uint64_t count, double time) {
        if (count % pointsPerLap_ != 0) {
            return;
        }
        const double begin = std::exchange(lapBegin_, time);
        const double before = std::exchange(lapTime_, count > 0 ? time - begin : 0);
        const double lapsLeft = lapTime_ > fadingRatio * before ? 1 : (stop_ - time) / lapTime_;
        if (count > 0 && static_cast<double>(count) + lapsLeft * static_cast<double>(pointsPerLap_) > mostPoints) {
            throw Error("from t = " + brief(begin, 6) + " s on, the waveforms need more than " + brief(mostPoints) +
                        " points; with .options interp only the grid is written");
        }
    }

private:
    /// A lap has so many values, which take 40 MB, and enough points for many periods of whatever rings.
    static constexpr std::uint64_t valuesPerLap = 5'000'000;
    static constexpr std::uint64_t leastPointsPerLap = 20'000;

    /// The pace of ringing that fades falls by the same amount with each lap. If one lasts so many times as long as the
    /// one before, it will end within a hundred.
    static constexpr double fadingRatio = 1.01;

    double stop_;
    std::uint64_t pointsPerLap_;
    double lapBegin_ = 0;
    double lapTime_ = 0;  ///< How long the last one lasted.
};

}  // namespace mexp

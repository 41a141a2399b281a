#pragma once

#include <algorithm>
#include <cmath>

#include "circuit/matrix.hpp"
#include "krylov/corner_walk.hpp"

namespace mexp {

/// Chooses a march's γ, step length and first dimension from how its steps have gone.
/// A march that never struggles keeps the planned γ and steps from corner to corner. Otherwise γ moves on a ladder, so
/// that its few factorizations can be used again.
class Pace {
public:
    /// With `fixed`, γ never changes. `cap` is that of the bases.
    Pace(double gamma, bool fixed, Index cap) : base_(gamma), fixed_(fixed), cap_(cap) {}

    [[nodiscard]] double gamma() const { return base_ * std::pow(ladderRatio, rung_); }
    [[nodiscard]] double longestStep() const { return longestStep_; }
    [[nodiscard]] Index firstDimension() const { return firstDimension_; }

    /// Below this, shortening a step does not help its basis. With γ fixed there is no other way out.
    [[nodiscard]] double shortestStep() const { return (fixed_ ? 1 / longGammas : shortGammas) * gamma(); }

    /// Before a step, with the time to the next corner.
    void lookAhead(double room) {
        if (!struggled_ || failures_ > 0 || fixed_) {
            return;
        }
        const double length = std::min(longestStep_, room);
        while (length > longGammas * gamma()) {
            ++rung_;
        }
        while (length < gamma() / ladderRatio) {
            --rung_;
        }
    }

    /// No basis within the cap served a step of this length, whose scales must be finer than γ.
    /// Returns whether there is anything else to try.
    [[nodiscard]] bool failed(double length) {
        struggled_ = true;
        if (trial_.cost > 0) {
            retreat();
            return true;
        }
        const double rungs = std::log(length / shortGammas / base_) / std::log(ladderRatio);
        rung_ = std::min(rung_ - 1, static_cast<int>(std::floor(rungs)));
        longestStep_ = freshGammas * gamma();
        return !fixed_ && ++failures_ <= mostFailures;
    }

    void succeeded(double length, Index dimension, bool shortened, bool atCorner) {
        failures_ = 0;
        // Starting just below the last dimension saves assessments, and still lets the dimension fall.
        firstDimension_ = std::max(leastDimension, dimension - 1 - dimension / 8);
        const double cost = static_cast<double>(dimension) / length;
        if (trial_.cost > 0 && cost >= trial_.cost) {
            retreat();
            return;
        }
        trial_ = {};
        if (shortened) {
            struggled_ = true;
            longestStep_ = length;
        } else if (!atCorner) {
            longestStep_ = std::max(longestStep_, length * (3 * dimension <= 2 * cap_ ? 2.5 : 1.15));
        }
        // One hard step may have driven γ lower than the others want it, so the next rung is tried now and then.
        if (rung_ < 0 && !shortened && length > freshGammas * gamma() && 2 * dimension > cap_ && --patience_ <= 0) {
            trial_ = {cost, rung_++, longestStep_};
            firstDimension_ = leastDimension;
        }
    }

private:
    static constexpr double ladderRatio = 8;

    /// Lengths of a step in γ: the least worth trying, that after γ has fallen, and that which calls for a greater γ.
    static constexpr double shortGammas = 4;
    static constexpr double freshGammas = 32;
    static constexpr double longGammas = 96;

    /// Each failure takes γ down one rung, so this many span 18 decades.
    static constexpr int mostFailures = 20;

    static constexpr Index leastDimension = 4;

    /// How things stood before a higher rung was tried.
    struct Trial {
        double cost = 0;  ///< Solves per second of the circuit's time; 0 if no trial is on.
        int rung = 0;
        double longestStep = 0;
    };

    void retreat() {
        rung_ = trial_.rung;
        longestStep_ = trial_.longestStep;
        trial_ = {};
        patience_ = backOff_ *= 4;
    }

    double base_;
    bool fixed_;
    Index cap_;
    int rung_ = 0;
    double longestStep_ = never;
    Index firstDimension_ = leastDimension;
    int failures_ = 0;
    bool struggled_ = false;
    Trial trial_;
    double patience_ = 0;  ///< Steps until the next trial.
    double backOff_ = 1;
};

}  // namespace mexp

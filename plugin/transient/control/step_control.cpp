#include "transient/control/step_control.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mexp {

double StepControl::gamma() const {
    return strategy_ == Strategy::march ? plan_->marchGamma * std::pow(defaults::ladderRatio, rung_) : wholeRunGamma_;
}

Index StepControl::mostOrder(bool isRelaxed) const {
    if (strategy_ != Strategy::march) {
        const bool waits = plan_->mayStall && !isPastPlateau_;
        return std::min({plan_->mostOrder, affordableOrder_, waits ? defaults::plateauOrder : plan_->mostOrder});
    }
    if (!usesForecast_) {
        return std::min(plan_->mostStepOrder, defaults::orderBeforeForecast);
    }
    return isRelaxed ? plan_->mostRelaxedOrder : plan_->mostStepOrder;
}

Proposal StepControl::propose(double room, Index affordableOrder, bool isRelaxed) {
    affordableOrder_ = affordableOrder;
    // Once a march has struggled, γ follows the length h of its steps:  γ / ladderRatio <= h <= longGammas γ.
    if (hasStruggled_ && !plan_->isGammaFixed && falls_ == 0 && shortenedTo_ == never) {
        const double length = std::min(longestStep_, room);
        while (length > defaults::longGammas * gamma()) {
            ++rung_;
        }
        while (length < gamma() / defaults::ladderRatio) {
            --rung_;
        }
    }
    return {strategy_,
            gamma(),
            std::min(longestStep_, shortenedTo_),
            {strategy_ == Strategy::march ? firstOrder_ : plan_->firstOrder, mostOrder(isRelaxed)},
            usesForecast_};
}

Decision StepControl::decide(const Outcome& outcome) {
    if (outcome.betterGamma > 0) {
        wholeRunGamma_ = outcome.betterGamma;
        return Decision::restart;
    }
    return outcome.converged ? accept(outcome) : remedy(outcome);
}

/// The remedies for a window that misses, from the cheapest on.
Decision StepControl::remedy(const Outcome& outcome) {
    if (strategy_ != Strategy::march) {
        return remedyWholeRun(outcome);
    }
    if (!std::exchange(usesForecast_, true)) {
        return Decision::restart;
    }
    // A step shorter than a few γ converges no sooner. With γ fixed there is no other way out.
    const double shortest = (plan_->isGammaFixed ? 1 / defaults::longGammas : defaults::shortGammas) * gamma();
    if (outcome.length >= 2 * shortest) {
        shortenedTo_ = outcome.length / 2;
        return Decision::retry;
    }
    return lowerGamma(outcome.length);
}

/// A model that ends near the tolerance is held up by weak modes that ring far faster than γ. Whether it meets the
/// tolerance before its cap is then chance, and a smaller γ brings those modes nearer.
Decision StepControl::remedyWholeRun(const Outcome& outcome) {
    const Index reached = mostOrder();
    isPastPlateau_ = true;
    if (reached < mostOrder()) {
        return Decision::retry;
    }
    if (reached < plan_->mostOrder) {
        return Decision::giveWay;
    }
    if (!plan_->isGammaFixed && wholeRunGamma_ == plan_->gamma && outcome.worstMiss < defaults::nearMiss) {
        wholeRunGamma_ /= defaults::ladderRatio;
    } else {
        strategy_ = Strategy::march;
    }
    return Decision::restart;
}

/// The step has scales finer than γ, so γ falls by a rung at least, and until  shortGammas γ <= h.
Decision StepControl::lowerGamma(double length) {
    hasStruggled_ = true;
    shortenedTo_ = never;
    if (fallback_) {
        retreat();
        return Decision::restart;
    }
    const double rungs = std::log(length / defaults::shortGammas / plan_->marchGamma) / std::log(defaults::ladderRatio);
    rung_ = std::min(rung_ - 1, static_cast<int>(std::floor(rungs)));
    longestStep_ = defaults::freshGammas * gamma();
    return plan_->isGammaFixed || ++falls_ > defaults::mostFalls ? Decision::giveUp : Decision::restart;
}

Decision StepControl::accept(const Outcome& outcome) {
    chooseNextStep(outcome);
    shortenedTo_ = never;
    falls_ = 0;
    const bool crawls = !outcome.endsAtBreakpoint && outcome.length * defaults::hopelessSteps < plan_->span;
    crawled_ = crawls ? crawled_ + 1 : 0;
    return crawled_ > defaults::mostCrawled ? Decision::giveUp : Decision::accept;
}

void StepControl::chooseNextStep(const Outcome& outcome) {
    const auto order = static_cast<double>(outcome.order);
    const auto cap = static_cast<double>(plan_->mostStepOrder);
    firstOrder_ =
        std::max(defaults::stepFirstOrder, outcome.order - 1 - static_cast<Index>(defaults::orderDrop * order));

    const double cost = order / outcome.length;
    if (fallback_ && cost >= fallback_->cost) {
        retreat();
        return;
    }
    backOff_ = std::exchange(fallback_, std::nullopt) ? 1 : backOff_;
    if (shortenedTo_ < never) {
        hasStruggled_ = true;
        longestStep_ = outcome.length;
    } else if (!outcome.endsAtBreakpoint) {
        const double growth =
            order <= defaults::easyOrderShare * cap ? defaults::easyStepGrowth : defaults::hardStepGrowth;
        longestStep_ = std::max(longestStep_, growth * outcome.length);
    }
    // One hard step may have driven γ so low that no step grows long enough to raise it. So the planned γ is tried,
    // which passes over ringing that has died down, and the next rung, by turns. Neither could judge ringing that has
    // not.
    if (rung_ < 0 && !outcome.endsAtBreakpoint && !outcome.ringsOn && order > defaults::easyOrderShare * cap &&
        --patience_ <= 0) {
        fallback_ = {cost, rung_, longestStep_};
        rung_ = (triesPlanned_ = !triesPlanned_) ? 0 : rung_ + 1;
        longestStep_ = std::max(2 * longestStep_, defaults::bestGammas * gamma());
        firstOrder_ = defaults::stepFirstOrder;
    }
}

void StepControl::retreat() {
    rung_ = fallback_.value().rung;
    longestStep_ = fallback_.value().longestStep;
    fallback_.reset();
    patience_ = backOff_ *= defaults::trialBackOff;
}

}  // namespace mexp

#include "transient/slices/step_size.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/times.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

double halvingsToMeet(double shortfall, double gain) {
    return std::ceil(std::log(shortfall) / std::log(std::max(gain, 1.01)));
}

}  // namespace

StepSize::StepSize(const Plan& plan, bool isGraded) : plan_(&plan), isGraded_(isGraded) {
    const double gain = plan.slices.grid > 0 ? defaults::smoothGain : defaults::roughGain;
    gains_ = {gain, gain, gain, gain};
}

/// The part of a shortfall that the run may not accept.
double StepSize::unacceptable(const Shortfall& now) const {
    return !plan_->leeway.ofSlices ? now.tolerance : plan_->leeway.mayWarn ? 0 : std::max(now.voltages, now.reltol);
}

/// As few as could do, if the error fell as fast as it can; 0 if no goal is worth any.
int StepSize::halvingsFor(const Shortfall& now, double cost) const {
    const Budgets& budgets = plan_->budgets;
    double most = 0;
    const auto pursue = [&](double shortfall, double budget) {
        if (shortfall > 1) {
            most = std::max(
                most, std::min(halvingsToMeet(shortfall, defaults::smoothGain), std::floor(std::log2(budget / cost))));
        }
    };
    const auto pursueIfInReach = [&](double shortfall, double gain, double budget) {
        pursue(shortfall, cost * (1 + std::exp2(halvingsToMeet(shortfall, gain))) <= budget ? budget : 0);
    };
    const double warned = std::max(now.voltages, now.reltol);
    // Envelopes seldom gain what is hoped, so this goal is approached by one halving at a time.
    const double hopedGain = now.tolerance / (now.tolerance - now.slow + now.slow / gains_.slow);
    pursueIfInReach(now.slow / defaults::overestimate, gains_.slow,
                    hopedGain >= defaults::payingGain ? 2 * budgets.baseline : 0);
    most = std::min(most, 1.0);
    pursue(now.tolerance, budgets.brief);
    pursueIfInReach(now.voltages, gains_.voltages, gains_.voltages >= defaults::payingGain ? budgets.ceiling : 0);
    pursueIfInReach(warned, std::min(gains_.voltages, gains_.reltol), budgets.fair);
    pursueIfInReach(now.reltol, gains_.reltol, gains_.reltol >= defaults::payingGain ? budgets.ceiling : budgets.fair);
    pursueIfInReach(now.reltol / defaults::overestimate, gains_.reltol, budgets.ceiling);
    pursue(now.reltol, gains_.reltol >= defaults::leastGain ? budgets.fair : 0);
    // Behind a shock the error rises once, as the step begins to follow the ringing, and falls fast once it does.
    pursue(now.reltol, isGraded_ && vainRepeats_ < 2 ? budgets.patient : 0);
    pursue(unacceptable(now), never);
    return static_cast<int>(std::min<double>(most, defaults::mostHalvings));
}

/// The most that a rival may cost, to spare the run this shortfall.
double StepSize::worthOf(const Shortfall& now, const Rival& rival) const {
    const Budgets& budgets = plan_->budgets;
    const double ofWarning = std::max(
        {budgets.fair, rival.marches ? budgets.patient : 0, rival.marches && now.isOutOfPhase ? budgets.ofWaves : 0});
    return std::max({budgets.baseline, now.isWarnedOf() ? ofWarning : 0,
                     now.reltol > defaults::overestimate ? budgets.ceiling : 0});
}

StepSize::Choice StepSize::judge(const Shortfall& now, double cost, const Rival& rival) {
    for (const auto goal : {&Shortfall::tolerance, &Shortfall::slow, &Shortfall::voltages, &Shortfall::reltol}) {
        if (refined_ && now.*goal > 1) {
            gains_.*goal = std::min(std::pow((*refined_).*goal / now.*goal, 1.0 / halvings_), defaults::smoothGain);
        }
    }
    const bool wasInVain = refined_ && !refined_->isWarnedOf() && now.tolerance > defaults::overestimate &&
                           gains_.tolerance < defaults::payingGain;
    if (std::exchange(refined_, std::nullopt)) {
        vainRepeats_ += gains_.reltol < defaults::leastGain ? 1 : 0;
        wait_ = std::exchange(nextWait_, std::min(2 * nextWait_, defaults::longestWait));
    }
    halvings_ = halvingsFor(now, cost);
    // What finer steps would take to spare the warning: at best, and if they only just pay.
    const auto toSpareWarning = [&](double gain) {
        return now.isWarnedOf() ? 2 * cost * std::exp2(halvingsToMeet(std::max(now.voltages, now.reltol), gain)) : 0;
    };
    const double worth =
        now.tolerance > 1 ? std::min(worthOf(now, rival), halvings_ > 0 ? toSpareWarning(defaults::payingGain) : never)
                          : 0;
    const bool marchIsQuicker = rival.marches && rival.cost < std::min(worth, toSpareWarning(defaults::smoothGain));
    const bool isInVain = unacceptable(now) > 1 && gains_.tolerance < 1 && rival.cost < never;
    if (halvings_ > 0 && !isInVain && std::ldexp(cost, halvings_) <= rival.cost && !marchIsQuicker) {
        refined_ = now;
        level_ += halvings_;
        return {Choice::Kind::refine, halvings_};
    }
    if (halvings_ > 0 || rival.cost < worth) {
        return {Choice::Kind::giveWay, 0, worth};
    }
    // The jumps go with the fourth power of the step, and a step that doubles must leave room for as much again. But
    // what is far faster than any step does not fall with it, and would keep a step short for good.
    constexpr double lossPerDoubling = 16;
    const double room = std::floor(std::log(0.5 / now.own) / std::log(lossPerDoubling));
    const bool waits = std::exchange(wait_, std::max(wait_ - 1, 0)) > 0;
    const int ofRoom = static_cast<int>(std::clamp<double>(room, level_ > 1 ? 1 : 0, defaults::mostHalvings));
    const int doublings = wasInVain ? 1 : waits ? 0 : ofRoom;
    level_ -= doublings;
    return {Choice::Kind::accept, -doublings};
}

}  // namespace mexp

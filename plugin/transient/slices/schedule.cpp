#include "transient/slices/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// Batches end on multiples of so many steps, so that a longer step still divides the breakpoints' grid.
const double stepsPerMark = 1 << defaults::mostHalvings;

/// The greatest of step, step / 2, ... of which a batch of this length has enough.
double fitting(double step, double length) {
    while (step * defaults::leastBatchSteps > 1.001 * length) {
        step /= 2;
    }
    return step;
}

/// The multiple of `unit` next to a time, or the limit if that is near.
double markNear(double time, double unit, double limit) {
    return time + unit >= limit ? limit : unit * std::round(time / unit);
}

}  // namespace

void Schedule::restart(bool isAtJump) {
    isAtJump_ = isAtJump;
    end_ = -never;
}

bool Schedule::enter(double time, double firstTime) {
    if (time < end_) {
        return false;
    }
    const std::vector<Shock>& shocks = plan_->slices.shocks;
    const auto later = std::ranges::upper_bound(shocks, withinRounding(time), {}, &Shock::time);
    const Shock* shock = later != shocks.begin() && withinRounding(later[-1].time) >= time ? &later[-1] : nullptr;
    begin_ = time;
    takesTurns_ = false;
    isWritten_ = withinRounding(time) >= firstTime;
    // An edge whose steps the time could not resolve is a jump.
    const double shortestEdge = 2 * defaults::leastBatchSteps * (withinRounding(time) - time);
    const double edge = shock != nullptr ? shock->length : 0;
    passesJump_ = std::exchange(isAtJump_, false) || (shock != nullptr && edge <= shortestEdge);
    const double limit =
        std::min({problem_->stop, isWritten_ ? never : firstTime, later != shocks.end() ? later->time : never});
    if (!passesJump_ && shock == nullptr) {
        grade(limit);
        return true;
    }
    lastShock_ = time;
    const double ofJump = passesJump_ ? (isWritten_ ? defaults::jumpShare : 1) * problem_->jumpResolution(time) : 0;
    const double length = std::max({ofJump, passesJump_ && edge > shortestEdge ? 0 : edge, timeResolution * time});
    end_ = time + 1.001 * length >= limit ? limit : time + length;
    firstStep_ = step_ = (end_ - time) / (passesJump_ ? defaults::jumpSteps : defaults::leastBatchSteps);
    return true;
}

/// Steps that begin off the breakpoints' grid go no further than its next multiple.
void Schedule::grade(double limit) {
    const SlicePlan& plan = plan_->slices;
    const double reach = (defaults::gradingRatio - 1) * (begin_ - lastShock_);
    const double step = fitting(plan.step, reach);
    if (plan.grid > 0 && problem_->breakpoints > 0 && !isMultiple(begin_, step) && !isMultiple(begin_, plan.grid)) {
        const double next = plan.grid * std::ceil(begin_ / plan.grid);
        limit = next + 1e-6 * plan.grid < limit ? next : limit;
    }
    const bool isLast = reach >= static_cast<double>(plan.mostSteps) * plan.step;
    end_ = isLast ? limit : markNear(begin_ + reach, stepsPerMark * step, limit);
    firstStep_ = step_ = fitting(step, end_ - begin_);
}

/// What rings in so short a span outlasts its slices, however fine their steps become.
bool Schedule::isShort() const {
    return stepsBetween(begin_, end_, firstStep_) <= defaults::mostStepsInTurn;
}

bool Schedule::takeTurns(double budget, bool mayLengthen) {
    double step = step_;
    while (mayLengthen && step < firstStep_ && costAt(step, true) > budget) {
        step *= 2;
    }
    takesTurns_ = costAt(step, true) <= budget;
    step_ = takesTurns_ ? step : step_;
    return takesTurns_;
}

/// Two equal batches are better than a full one and a sliver.
Batch::Shape Schedule::shapeAt(double time) const {
    const SlicePlan& plan = plan_->slices;
    const double step = time > begin_ ? fitting(step_, end_ - time) : step_;
    const double batches = std::ceil((end_ - time) / (static_cast<double>(plan.mostSteps) * step));
    const double end = batches > 1 ? markNear(time + (end_ - time) / batches, stepsPerMark * step, end_) : end_;
    const Options& options = problem_->options;
    const bool keepsToGrid =
        plan.grid > 0 && problem_->breakpoints > 0 && isMultiple(plan.grid, step) && isMultiple(time, step);
    const bool isRough = plan.grid == 0 && step >= plan.step;
    return {.begin = time,
            .end = end,
            .step = step,
            .mostSlices = plan.count,
            .sortsJumps = keepsToGrid && std::round(plan.grid / step) > 1,
            .isInTurn = takesTurns_ || isShort() || stepsBetween(time, end, step) <= defaults::mostStepsInTurn,
            .carryShare = defaults::carryMargin * std::max(isRough ? options.reltol : 0, options.tolerance),
            .mostCarryOrder = plan.mostOrder,
            .isWritten = isWritten_,
            .passesJump = passesJump_};
}

double Schedule::costAt(double step, bool inTurn) const {
    const double steps = (end_ - begin_) / step;
    const double leastShare = defaults::gradedShare / static_cast<double>(1 + plan_->slices.shocks.size());
    return (inTurn ? costs_.ofStepsInTurn(steps) : costs_.ofFixedSteps(steps)) /
           std::max((end_ - begin_) / plan_->span, leastShare);
}

}  // namespace mexp

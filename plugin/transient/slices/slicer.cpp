#include "transient/slices/slicer.hpp"

#include <algorithm>
#include <utility>

#include "transient/tuning/defaults.hpp"

namespace mexp {

Slicer::Slicer(const Round::Setting& setting, ErrorWeights& weights, Statistics& statistics)
    : setting_(setting),
      weights_(&weights),
      statistics_(&statistics),
      worstErrors_(Vector::Zero(setting.problem->probes())),
      idleUntil_(setting.plan->slices > 1 ? 0 : never) {}

/// As many as a round takes. Two equal rounds are better than a full one and a sliver.
std::vector<double> Slicer::breakpointsAfter(double time) const {
    const Analysis& analysis = *setting_.problem->analysis;
    const auto most = static_cast<std::size_t>(setting_.plan->slices * setting_.plan->sliceSteps + 1);
    const double limit = time < analysis.writeFrom ? analysis.writeFrom : analysis.stop;
    std::vector<double> times;
    for (BreakpointWalk walk(linearSignals(*setting_.problem), time);
         times.size() < 2 * most && withinRounding(walk.nextBreakpoint()) < limit; walk.cross(times.back())) {
        times.push_back(walk.nextBreakpoint());
    }
    if (limit == analysis.stop && time >= analysis.writeFrom) {
        times.push_back(limit);
    }
    times.resize(times.size() > most ? std::min(most, (times.size() + 1) / 2) : times.size());
    return times;
}

std::shared_ptr<Round> Slicer::run(const Position& start, const std::optional<Extremes>& extremes) {
    const Problem& problem = *setting_.problem;
    const Analysis& analysis = *problem.analysis;
    while (true) {
        if (!round_) {
            const std::vector<double> breakpoints = breakpointsAfter(start.time);
            const Index slices = std::min(setting_.plan->slices, (std::ssize(breakpoints) - 1) / 2);
            if (slices < (problem.options.slices > 0 ? 2 : laneCount)) {
                idleUntil_ = start.time < analysis.writeFrom ? analysis.writeFrom : never;
                return nullptr;
            }
            round_ = std::make_shared<Round>(
                setting_, start, breakpoints, slices, strictness_,
                Findings{.weights = *weights_,
                         .reach = reach_,
                         .worstErrors = worstErrors_.head(weights_->expects() ? problem.probes() : 0),
                         .lastOrders = orders_,
                         .needsFullPrecision = needsFullPrecision_},
                extremes);
        }
        const auto report = [&](double share) { problem.gauge->prepared(round_->endTime(), share); };
        const double mismatch = round_->run(groups_, report) ? round_->mismatch() : never;
        std::shared_ptr<Round> round = std::exchange(round_, nullptr);
        if (mismatch <= defaults::junctionShare) {
            take(*round, mismatch);
            return round;
        }
        if (mismatch == never || ++repeats_ > defaults::mostRepeats) {
            idleUntil_ = never;
            groups_.clear();
            return nullptr;
        }
        // The repeat need not find again where the envelopes must be eased.
        if (round->findings().weights.isEased()) {
            weights_->ease();
        }
        orders_ = round->findings().lastOrders;
        needsFullPrecision_ = true;  // in case rounding was the cause
        strictness_ *= 2 * mismatch / defaults::junctionShare;
    }
}

void Slicer::take(const Round& round, double mismatch) {
    const Findings& findings = round.findings();
    weights_->include(findings.weights);
    reach_ = findings.reach;
    worstErrors_.head(findings.worstErrors.size()) = findings.worstErrors;
    orders_ = findings.lastOrders;
    needsFullPrecision_ = findings.needsFullPrecision;
    if (round.endTime() == setting_.problem->analysis->stop) {
        groups_.clear();
    }
    error_ = std::max({error_, findings.error, mismatch});
    repeats_ = 0;
    Statistics& statistics = *statistics_;
    statistics.basisShare = std::min(statistics.basisShare, round.largestShare());
    statistics.slices += round.slices();
    statistics.gamma = setting_.shifts->get(setting_.plan->marchGamma).system.gamma();
    statistics.bases += findings.bases;
    statistics.dimensionSum += findings.orderSum;
    statistics.largestDimension = std::max(statistics.largestDimension, static_cast<int>(findings.highestOrder));
    statistics.estimatedError = std::max(statistics.estimatedError, error_ * setting_.problem->options.tolerance);
    statistics.currentFloor = weights_->currentFloor();
}

}  // namespace mexp

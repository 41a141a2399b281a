#include "transient/slices/round.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "support/threads.hpp"
#include "transient/slices/carry.hpp"
#include "transient/slices/lane_output.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// About what share of a round's time has gone by after the first pass, and before the second.
constexpr double shareFromRest = 0.3;
constexpr double shareBeforeProbes = 0.45;

/// The items that group `group` of `groups` takes.
template <class Item>
std::span<Item> shareOf(std::span<Item> items, Index group, Index groups) {
    const Index first = std::ssize(items) * group / groups;
    return items.subspan(first, std::ssize(items) * (group + 1) / groups - first);
}

void forEachGroup(const Problem& problem, Index groups, const std::function<void(Index)>& work) {
    inRuns(groups, 1, problem.options.threads, *problem.interruption,
           [&](int /*worker*/, Index group, Index /*count*/) { work(group); });
}

}  // namespace

Round::Round(const Setting& setting, Position start, std::span<const double> breakpoints, Index slices,
             double strictness, Findings findings, std::optional<Extremes> extremes)
    : setting_(setting),
      slices_(slices),
      steps_(static_cast<double>(breakpoints.size()) / static_cast<double>(slices)),
      strictness_(strictness),
      findings_(std::move(findings)),
      extremes_(extremes),
      firstExtremes_(std::move(extremes)) {
    const Problem& problem = *setting.problem;
    slices_[0].from = start.time;
    slices_[0].start = std::move(start);
    for (Index k = 1; k < slices; ++k) {
        const Index first = (std::ssize(breakpoints) - 1) * k / slices;
        slices_[k].start.time = breakpoints[first - 1];
        slices_[k].from = slices_[k - 1].end = breakpoints[first];
        Slice& forced = fromRest_.emplace_back();
        forced.start = {slices_[k - 1].start.time, Vector::Zero(problem.states()), {}};
        forced.offsets = problem.sourcesBefore(forced.start.time);
        forced.from = forced.end = slices_[k].start.time;
    }
    slices_.back().end = breakpoints.back();
    for (Slice& slice : slices_) {
        slice.offsets = setting.start->restSources;
    }
}

/// Null if it cannot serve lanes.
const ShiftedSystem* Round::systemFor(double gamma) const {
    try {
        const ShiftedSystem& system = setting_.shifts->get(gamma).system;
        return system.needsRefinement() ? nullptr : &system;
    } catch (const Error&) {
        return nullptr;
    }
}

Pass Round::probesPass() const {
    return {&setting_.start->restValues, std::sqrt(steps_) * strictness_, setting_.pool.get()};
}

bool Round::run(LaneGroups& groups, const std::function<void(double)>& report) {
    if (stage_ == Stage::fromRest) {
        const double leeway = setting_.problem->probesCurrents ? 1 : defaults::firstPassLeeway;
        if (!march(fromRest_, {nullptr, strictness_ / leeway}, groups,
                   [&](double share) { report(share * shareFromRest); })) {
            return false;
        }
        stage_ = Stage::carry;
    }
    if (stage_ == Stage::carry) {
        if (!carryStates(groups)) {
            return false;
        }
        stage_ = Stage::probes;
    }
    return march(slices_, probesPass(), groups, [&](double share) { report(std::lerp(shareBeforeProbes, 1, share)); });
}

bool Round::march(std::span<Slice> slices, const Pass& pass, LaneGroups& groups,
                  const std::function<void(double)>& report) {
    const Problem& problem = *setting_.problem;
    const Index count = groupsFor(std::ssize(slices_));
    while (std::ssize(groups) < count) {
        groups.emplace_back(problem);
    }
    marches_.resize(count);
    std::atomic<bool> failed = false;
    for (bool goesOn = true; goesOn && !failed;) {
        const ShiftedSystem* system = systemFor(setting_.plan->marchGamma);
        failed = system == nullptr;
        // The plain march needs the host's thread, so all groups halt for a lane that is stuck.
        std::atomic<bool> halts = false;
        forEachGroup(problem, count, [&](Index group) {
            std::unique_ptr<LaneMarch>& march = marches_[group];
            if (!march) {
                march = std::make_unique<LaneMarch>(problem, *setting_.plan, groups[group].models,
                                                    shareOf(slices, group, count), pass, findings_,
                                                    pass.restValues != nullptr ? firstExtremes_ : std::nullopt);
            }
            while (!failed && !halts && !march->isDone() && !march->stuck()) {
                if (!march->step(*system, groups[group].estimate)) {
                    failed = true;
                }
                report(march->progress());
            }
            if (march->stuck()) {
                halts = true;
            }
        });
        goesOn = halts;
        for (const auto& march : marches_) {
            failed = failed || !rescue(*march);
        }
    }
    for (const auto& march : std::exchange(marches_, {})) {
        findings_.include(march->findings());
        if (march->extremes()) {
            extremes_.value().merge(*march->extremes());
        }
    }
    return !failed;
}

/// Returns false if so many steps are too hard that slices do not pay.
bool Round::rescue(LaneMarch& march) {
    for (std::optional<Position> position = march.stuck(); position; position = march.stuck()) {
        const Segment segment = setting_.plainStep(*position, march.findings().weights);
        march.rescue(segment, *position);
        loneSteps_ += segment.endsAtBreakpoint ? 1 : 0;
    }
    return loneSteps_ <= 1 + defaults::mostLoneShare * steps_ * static_cast<double>(slices_.size());
}

/// After its slice, a response from rest goes on under the change that the sources made in it.
bool Round::carryStates(LaneGroups& groups) {
    const Problem& problem = *setting_.problem;
    const Plan& plan = *setting_.plan;
    const Position& start = slices_[0].start;
    std::vector<Remnant> remnants{{start.time, start.state, fromRest_[0].offsets - setting_.start->restSources}};
    std::vector<double> times;
    for (const Slice& forced : fromRest_) {
        remnants.push_back({forced.end, forced.exit.state, problem.sourcesBefore(forced.end) - forced.offsets});
        times.push_back(forced.end);
    }
    const double wanted = defaults::carryGammaShare * (times.back() - start.time) / static_cast<double>(times.size());
    const double rungs = std::round(std::log(wanted / plan.marchGamma) / std::log(defaults::ladderRatio));
    const ShiftedSystem* system = systemFor(plan.marchGamma * std::pow(defaults::ladderRatio, rungs));
    if (system == nullptr) {
        return false;
    }
    const double windows = strictness_ * strictness_;
    const Criteria criteria = stateCriteriaOf(problem, findings_.weights, findings_.reach, windows);
    std::vector<std::optional<Matrix>> sums(groupsFor(std::ssize(slices_)));
    forEachGroup(problem, std::ssize(sums), [&](Index k) {
        LaneGroup& group = groups[k];
        OrderRange orders{std::max(defaults::wholeRunFirstOrder, group.carryOrder - 1), plan.mostCarryOrder};
        sums[k] = carry(*system, group.models, group.estimate, shareOf<const Remnant>(remnants, k, std::ssize(sums)),
                        times, criteria, orders);
        group.carryOrder = orders.first;
    });
    if (!std::ranges::all_of(sums, [](const auto& sum) { return sum.has_value(); })) {
        return false;
    }
    fromRest_.clear();
    for (Index k = 0; k < std::ssize(times); ++k) {
        Vector& state = slices_[k + 1].start.state = Vector::Zero(problem.states());
        for (const auto& sum : sums) {
            state += sum.value().col(k);
        }
    }
    return true;
}

double Round::mismatch() const {
    const Problem& problem = *setting_.problem;
    const Criteria criteria = stateCriteriaOf(problem, findings_.weights, findings_.reach, 1);
    const Vector weights = findings_.weights.allowedErrors().cwiseInverse();
    double worst = 0;
    for (std::size_t k = 1; k < slices_.size(); ++k) {
        const Position& one = slices_[k - 1].exit;
        const Position& other = slices_[k].entry;
        worst = std::max(
            {worst, criteria.margin * criteria.weigh(peaksOf(problem, one.state - other.state)),
             weights.size() > 0 ? (one.values - other.values).cwiseAbs().cwiseProduct(weights).maxCoeff() : 0});
    }
    return worst;
}

std::deque<Segment> Round::takeSegments() {
    std::deque<Segment> all;
    for (Slice& slice : slices_) {
        std::ranges::move(std::exchange(slice.segments, {}), std::back_inserter(all));
    }
    return all;
}

/// The groups may be in the midst of the next round, so this has its own.
Extremes Round::extremesUntil(double time) {
    LaneGroups groups;
    Pass pass = probesPass();
    pass.until = time;
    extremes_ = firstExtremes_;
    loneSteps_ = 0;
    if (march(slices_, pass, groups, [](double /*share*/) {})) {
        return extremes_.value();
    }
    // The orders and the weights are not those of the first time, so a step that just passed then may not now.
    Extremes extremes = firstExtremes_.value();
    for (Position position = slices_[0].start; withinRounding(position.time) < time;) {
        const Segment segment = setting_.plainStep(position, findings_.weights);
        watchSegment(*setting_.problem, segment, time, findings_.weights, extremes);
    }
    return extremes;
}

}  // namespace mexp

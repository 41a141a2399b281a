#include "transient/slices/share.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

#include "support/threads.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

void forEachGroup(const Problem& problem, LaneGroups& groups, Index count, const std::function<void(Index)>& work) {
    while (std::ssize(groups) < count) {
        groups.emplace_back(problem);
    }
    inRuns(count, 1, problem.options.threads, *problem.interruption,
           [&](int /*worker*/, Index group, Index /*count*/) { work(group); });
}

/// Null if it cannot serve lanes.
const ShiftedSystem* systemFor(const SliceSetting& setting, double gamma) {
    try {
        const ShiftedSystem& system = setting.shifts->get(gamma).system;
        return system.needsRefinement() ? nullptr : &system;
    } catch (const Error&) {
        return nullptr;
    }
}

}  // namespace

MarchJob::Result ShareMarch::run(LaneGroups& groups, const std::function<void(double)>& report) {
    marches_.resize(job_.groups);
    do {
        if (!marchUntilStuck(groups, report) ||
            !std::ranges::all_of(marches_, [&](const auto& march) { return rescue(*march); })) {
            return {};
        }
        job_.extremes.reset();  // each march has its copy
        const auto isEased = [](const auto& march) { return march->findings().weights.isEased(); };
        if (!std::exchange(hasMet_, true) && std::ranges::any_of(marches_, isEased)) {
            std::ranges::for_each(marches_, &LaneMarch::ease);
        }
    } while (!std::ranges::all_of(marches_, &LaneMarch::isDone));

    MarchJob::Result result{true, loneSteps_, marches_[0]->findings(), marches_[0]->takeExtremes(),
                            std::move(job_.slices)};
    for (const auto& march : std::span(marches_).subspan(1)) {
        result.findings.include(march->findings());
        if (result.extremes) {
            result.extremes->merge(march->takeExtremes().value());
        }
    }
    for (Slice& slice : result.slices) {
        slice.start = {};
    }
    return result;
}

/// The plain march needs the host's thread, so all groups halt for a lane that is stuck. They also meet after their
/// first steps, so that they need not all find out by themselves that the envelopes must be eased.
bool ShareMarch::marchUntilStuck(LaneGroups& groups, const std::function<void(double)>& report) {
    const SliceSetting& setting = *setting_;
    const ShiftedSystem* system = systemFor(setting, setting.plan->marchGamma);
    if (system == nullptr) {
        return false;
    }
    const Pass pass{job_.readsProbes ? &setting.start->restValues : nullptr, job_.accumulation, setting.pool.get(),
                    job_.until};
    std::atomic<bool> failed = false;
    std::atomic<bool> halts = false;
    forEachGroup(*setting.problem, groups, job_.groups, [&](Index group) {
        std::unique_ptr<LaneMarch>& march = marches_[group];
        if (!march) {
            march = std::make_unique<LaneMarch>(*setting.problem, *setting.plan, groups[group].models,
                                                shareOf<Slice>(job_.slices, group, group + 1, job_.groups), pass,
                                                job_.findings, job_.extremes);
        }
        while (!failed && (hasMet_ ? !halts : march->findings().bases == 0) && !march->isDone() && !march->stuck()) {
            if (!march->step(*system, groups[group].estimate)) {
                failed = true;
            }
            report(march->progress());
        }
        if (march->stuck()) {
            halts = true;
        }
    });
    return !failed;
}

/// Returns false if so many steps are too hard that slices do not pay.
bool ShareMarch::rescue(LaneMarch& march) {
    for (std::optional<Position> position = march.stuck(); position; position = march.stuck()) {
        const Segment segment = setting_->plainStep(*position, march.findings().weights);
        march.rescue(segment, *position);
        loneSteps_ += segment.endsAtBreakpoint ? 1 : 0;
    }
    return loneSteps_ <= job_.mostLoneSteps;
}

CarryJob::Result carryShare(const SliceSetting& setting, const CarryJob& job, LaneGroups& groups) {
    const ShiftedSystem* system = systemFor(setting, job.gamma);
    if (system == nullptr) {
        return std::nullopt;
    }
    std::vector<std::optional<Matrix>> sums(job.groups);
    forEachGroup(*setting.problem, groups, job.groups, [&](Index k) {
        LaneGroup& group = groups[k];
        OrderRange orders{std::max(defaults::wholeRunFirstOrder, group.carryOrder - 1), setting.plan->mostCarryOrder};
        sums[k] =
            carry(*system, group.models, group.estimate, shareOf<const Remnant>(job.remnants, k, k + 1, job.groups),
                  job.times, job.criteria, orders, job.precision);
        group.carryOrder = orders.first;
    });
    if (!std::ranges::all_of(sums, [](const auto& sum) { return sum.has_value(); })) {
        return std::nullopt;
    }
    for (const auto& sum : std::span(sums).subspan(1)) {
        sums[0].value() += sum.value();
    }
    return std::move(sums[0]);
}

double greatestEcho(const SliceSetting& setting, std::span<const Junction> junctions, const Vector& weights,
                    LaneGroups& groups) {
    const ShiftedSystem* system = systemFor(setting, setting.plan->marchGamma);
    if (system == nullptr) {
        return never;
    }
    const Index count = groupsFor(std::ssize(junctions));
    std::vector<double> echoes(count);
    inRuns(count, 1, std::min(static_cast<int>(groups.size()), setting.problem->options.threads),
           *setting.problem->interruption, [&](int worker, Index k, Index /*count*/) {
               echoes[k] = echoOf(*setting.problem, *system, groups[worker].models, shareOf(junctions, k, k + 1, count),
                                  weights);
           });
    return std::ranges::max(echoes);
}

}  // namespace mexp

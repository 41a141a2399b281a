#include "transient/slices/slice_work.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "support/threads.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// One of so many shares of the items, in whole groups.
template <class Item>
std::span<const Item> shareOf(std::span<const Item> items, Index share, Index shares) {
    const Index groups = groupsFor(std::ssize(items));
    const auto firstOf = [&](Index k) { return std::ssize(items) * (groups * k / shares) / groups; };
    return items.subspan(firstOf(share), firstOf(share + 1) - firstOf(share));
}

}  // namespace

int SliceWork::ranksFor(Index items) const {
    const Remote<PassJob>* remote = setting_.workers;
    return static_cast<int>(std::min<Index>(remote != nullptr ? remote->ranks() : 1, groupsFor(items)));
}

int SliceWork::workersFor(Index groups) const {
    const Problem& problem = *setting_.problem;
    return problem.unknowns() >= threadedUnknowns ? static_cast<int>(std::min<Index>(problem.options.threads, groups))
                                                  : 1;
}

double SliceWork::largestShare(Index slices) const {
    const auto groups = static_cast<double>(groupsFor(slices));
    return std::ceil(groups / ranksFor(slices)) / groups;
}

bool SliceWork::prepare(double step, double carryStep, double span) {
    const std::array gammas{carryStep / defaults::gammasPerStep, 2 * step / defaults::gammasPerStep,
                            step / defaults::gammasPerStep};
    setting_.shifts->prepare(gammas);
    return std::ranges::all_of(gammas, [&](double gamma) {
        const Shift* shift = setting_.shifts->tryGet(gamma);
        return shift != nullptr &&
               (gamma > gammas[1] || (shift->system.gamma() == gamma &&
                                      shift->system.unrefinedError(span) < setting_.problem->options.reltol));
    });
}

PassJob::Result SliceWork::run(const PassJob& job, const std::function<void(double)>& report) {
    const int ranks = ranksFor(std::ssize(job.slices));
    const auto own = shareOf<Slice>(job.slices, 0, ranks);
    const Index groups = groupsFor(std::ssize(own));
    auto& [results, answers] = underway_;
    if (results.empty()) {
        results.resize(groups + ranks - 1);
        for (int rank = 1; rank < ranks; ++rank) {
            const auto slices = shareOf<Slice>(job.slices, rank, ranks);
            Remote<PassJob>& remote = *setting_.workers;
            answers.push_back(
                remote.post(rank, {job.step, job.sources, job.wanted, {slices.begin(), slices.end()}, job.sortsJumps}));
        }
    }
    runGroups(job, own, report);
    for (std::size_t k = 0; k < answers.size(); ++k) {
        if (!results[groups + k]) {
            results[groups + k] = answers[k]->take(setting_.problem->interruption);
        }
    }
    PassJob::Result all;
    for (Underway done = std::exchange(underway_, {}); auto& result : done.results) {
        all.append(std::move(result.value()));
    }
    return all;
}

void SliceWork::runGroups(const PassJob& job, std::span<const Slice> slices,
                          const std::function<void(double)>& report) {
    const Problem& problem = *setting_.problem;
    ShiftedSystem& system = setting_.shifts->get(job.step / defaults::gammasPerStep).system;
    const LaneSystem& inLanes = system.forLanes();
    const Index groups = groupsFor(std::ssize(slices));
    const int workers = workersFor(groups);
    while (std::ssize(lanes_) < workers) {
        lanes_.emplace_back(problem, *setting_.restSources);
    }
    inParallel(workers, problem.interruption, [&](int worker) {
        LaneSteps& lanes = lanes_[worker];
        for (Index group = worker; group < groups; group += workers) {
            if (underway_.results[group]) {
                continue;
            }
            if (!lanes.isOpen()) {
                lanes.open(inLanes, job, shareOf(slices, group, groups));
            }
            while (!lanes.isDone()) {
                problem.interruption->check();
                system.count(lanes.step(inLanes));
                if (report && worker == 0) {
                    report(std::min(
                        1.0, (static_cast<double>(group) + workers * lanes.progress()) / static_cast<double>(groups)));
                }
            }
            underway_.results[group] = lanes.close(inLanes);
        }
    });
}

CarryJob::Result SliceWork::run(const CarryJob& job) {
    const Problem& problem = *setting_.problem;
    const int ranks = ranksFor(std::ssize(job.responses));
    std::vector<Remote<CarryJob>::Answer> answers;
    for (int rank = 1; rank < ranks; ++rank) {
        const auto responses = shareOf<FreeResponse>(job.responses, rank, ranks);
        Remote<CarryJob>& remote = *setting_.workers;
        answers.push_back(
            remote.post(rank, {job.gamma, job.share, job.mostOrder, job.times, {responses.begin(), responses.end()}}));
    }
    const ShiftedSystem& system = setting_.shifts->get(job.gamma).system;
    const auto own = shareOf<FreeResponse>(job.responses, 0, ranks);
    const Index groups = groupsFor(std::ssize(own));
    const int workers = workersFor(groups);
    std::vector<CarryJob::Result> sums(workers);
    inParallel(workers, problem.interruption, [&](int worker) {
        for (Index group = worker; group < groups; group += workers) {
            sums[worker].add(carry(problem, system, job, shareOf(own, group, groups)));
        }
    });
    CarryJob::Result all;
    for (CarryJob::Result& sum : sums) {
        all.add(std::move(sum));
    }
    for (const auto& answer : answers) {
        all.add(answer->take(problem.interruption));
    }
    return all;
}

}  // namespace mexp

#include "transient/slices/round.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "transient/slices/lane_output.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// About what share of a round's time has gone by after the first pass, and before the second.
constexpr double shareFromRest = 0.3;
constexpr double shareBeforeProbes = 0.45;

}  // namespace

Round::Round(const Setting& setting, Position start, std::span<const double> breakpoints, Index slices,
             double strictness, Findings findings, std::optional<Extremes> extremes)
    : setting_(setting),
      slices_(slices),
      steps_(static_cast<double>(breakpoints.size()) / static_cast<double>(slices)),
      ranks_(static_cast<int>(
          std::min<Index>(setting.marches != nullptr ? setting.marches->ranks() : 1, groupsFor(slices)))),
      strictness_(strictness),
      findings_(std::move(findings)),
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

Index Round::firstGroup(int rank) const {
    return groupsFor(slices()) * rank / ranks_;
}

template <class Item>
std::span<Item> Round::ofRank(std::vector<Item>& items, int rank) const {
    return shareOf<Item>(items, firstGroup(rank), firstGroup(rank + 1), groupsFor(slices()));
}

double Round::largestShare() const {
    const auto groups = static_cast<double>(groupsFor(slices()));
    return std::ceil(groups / ranks_) / groups;
}

bool Round::run(LaneGroups& groups, const std::function<void(double)>& report) {
    if (stage_ == Stage::fromRest) {
        if (!march(fromRest_, never, groups, [&](double share) { report(share * shareFromRest); })) {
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
    if (stage_ == Stage::probes) {
        if (!march(slices_, never, groups, [&](double share) { report(std::lerp(shareBeforeProbes, 1, share)); })) {
            return false;
        }
        compareSlices();
        stage_ = Stage::junctions;
    }
    if (!junctions_.empty()) {
        const Vector weights = findings_.weights.allowedErrors().cwiseInverse();
        mismatch_ = std::max(mismatch_, greatestEcho(setting_, junctions_, weights, groups));
        junctions_.clear();
    }
    return true;
}

MarchJob Round::passFor(std::vector<Slice>& slices, int rank, double until) const {
    const bool readsProbes = stage_ != Stage::fromRest;
    const double leeway = setting_.problem->probesCurrents ? 1 : defaults::firstPassLeeway;
    const double spare = defaults::mostLoneShare * steps_ * static_cast<double>(slices_.size()) - loneSteps_;
    const std::span<Slice> own = ofRank(slices, rank);
    return {{own.begin(), own.end()},
            firstGroup(rank + 1) - firstGroup(rank),
            readsProbes,
            readsProbes ? std::sqrt(steps_) * strictness_ : strictness_ / leeway,
            until,
            1 + std::max(spare, -1.0) / ranks_,
            findings_,
            readsProbes ? firstExtremes_ : std::nullopt};
}

bool Round::march(std::vector<Slice>& slices, double until, LaneGroups& groups,
                  const std::function<void(double)>& report) {
    auto& [own, answers, results] = sharing_;
    if (!own) {
        answers.resize(ranks_);
        for (int rank = 1; rank < ranks_; ++rank) {
            answers[rank] = setting_.marches->post(rank, passFor(slices, rank, until));
        }
        own = std::make_unique<ShareMarch>(setting_, passFor(slices, 0, until));
    }
    if (results.empty()) {
        results.push_back(own->run(groups, report));
    }
    while (results.back().hasPassed && std::ssize(results) < ranks_) {
        results.push_back(answers[results.size()]->take(setting_.problem->interruption));
    }
    const bool hasPassed = results.back().hasPassed;
    for (int rank = 0; hasPassed && rank < ranks_; ++rank) {
        take(std::move(results[rank]), ofRank(slices, rank));
    }
    sharing_ = {};
    return hasPassed;
}

void Round::take(MarchJob::Result result, std::span<Slice> slices) {
    loneSteps_ += result.loneSteps;
    findings_.include(result.findings);
    if (extremes_) {
        extremes_->merge(result.extremes.value());
    } else {
        extremes_ = std::move(result.extremes);
    }
    for (std::size_t k = 0; k < slices.size(); ++k) {
        result.slices.at(k).start = std::move(slices[k].start);
        slices[k] = std::move(result.slices[k]);
    }
}

/// After its slice, a response from rest goes on under the change that the sources made in it.
bool Round::carryStates(LaneGroups& groups) {
    const Problem& problem = *setting_.problem;
    const double stepGamma = setting_.plan->marchGamma;
    const Position& start = slices_[0].start;
    std::vector<Remnant> remnants{{start.time, start.state, fromRest_[0].offsets - setting_.start->restSources}};
    std::vector<double> times;
    for (const Slice& forced : fromRest_) {
        remnants.push_back({forced.end, forced.exit.state, problem.sourcesBefore(forced.end) - forced.offsets});
        times.push_back(forced.end);
    }
    const double wanted = defaults::carryGammaShare * (times.back() - start.time) / static_cast<double>(times.size());
    const double rungs = std::round(std::log(wanted / stepGamma) / std::log(defaults::ladderRatio));
    const Criteria criteria = stateCriteriaOf(problem, findings_.weights, findings_.reach, strictness_ * strictness_);
    const double gamma = stepGamma * std::pow(defaults::ladderRatio, rungs);
    const auto jobOf = [&](int rank) {
        const std::span<Remnant> own = ofRank(remnants, rank);
        return CarryJob{{std::move_iterator(own.begin()), std::move_iterator(own.end())},
                        firstGroup(rank + 1) - firstGroup(rank),
                        {std::ranges::lower_bound(times, own.front().time), times.end()},
                        gamma,
                        criteria,
                        findings_.needsFullPrecision ? Precision::full : Precision::single};
    };
    std::vector<Remote<CarryJob>::Answer> answers;
    for (int rank = 1; rank < ranks_; ++rank) {
        answers.push_back(setting_.carries->post(rank, jobOf(rank)));
    }
    std::optional<Matrix> states = carryShare(setting_, jobOf(0), groups);
    if (!states) {
        return false;
    }
    for (const auto& answer : answers) {
        const std::optional<Matrix> later = answer->take(problem.interruption);
        if (!later) {
            return false;
        }
        states->rightCols(later->cols()) += *later;
    }
    fromRest_.clear();
    if (endTime() == problem.analysis->stop && rungs != 0) {
        setting_.shifts->drop(gamma);  // the next pass needs the most memory
    }
    for (Index k = 0; k < states->cols(); ++k) {
        slices_[k + 1].start.state = states->col(k);
    }
    return true;
}

void Round::compareSlices() {
    const Problem& problem = *setting_.problem;
    const Criteria criteria = stateCriteriaOf(problem, findings_.weights, findings_.reach, 1);
    const Vector weights = findings_.weights.allowedErrors().cwiseInverse();
    bool needsEcho = problem.canRing;
    for (std::size_t k = 1; k < slices_.size(); ++k) {
        const Position one = std::exchange(slices_[k - 1].exit, {});
        const Position other = std::exchange(slices_[k].entry, {});
        const Junction& junction = junctions_.emplace_back(Junction{other.time, one.state - other.state});
        mismatch_ = std::max(mismatch_, criteria.margin * criteria.weigh(peaksOf(problem, junction.difference)));
        // A step of the plain march before the first time to write leaves the values unknown.
        if (one.values.size() > 0 && other.values.size() > 0) {
            mismatch_ = std::max(mismatch_, (one.values - other.values).cwiseAbs().cwiseProduct(weights).maxCoeff());
        } else {
            needsEcho = true;
        }
    }
    if (!needsEcho || problem.probes() == 0) {
        junctions_.clear();
    }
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
    extremes_.reset();
    loneSteps_ = 0;
    if (march(slices_, time, groups, [](double /*share*/) {})) {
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

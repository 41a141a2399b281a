#include "answers/pattern_search.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace mexp::answers {

namespace {

/// Slots far shorter than a step have nearly the same q, and are taken together, so that their number costs nothing.
/// Only where q changes its sign within them is a little lost, and a finer pass shows that.
constexpr double groupsPerStep = 32;

/// The peaks that the first phases show are closed in on so often at the most.
constexpr int mostHalvings = 24;

}  // namespace

PatternSearch::PatternSearch(const StepResponse& response, std::span<const Source> sources, const Slots& slots,
                             const Problem& problem)
    : response_(&response),
      sources_(sources),
      slots_(slots),
      problem_(&problem),
      blind_(2 * response.stepAt(0)),
      middles_(response.sources()),
      radii_(response.sources()) {
    for (Index k = 0; k < response.sources(); ++k) {
        middles_(k) = (sources[k].low + sources[k].high) / 2 - sources[k].initial;
        radii_(k) = (sources[k].high - sources[k].low) / 2;
    }
}

void PatternSearch::walk(double phase, const SlotVisitor& visit) const {
    const double stop = problem_->analysis->stop;
    const double slotCount = std::floor((stop * (1 + timeResolution) - phase) / slots_.length) + 1;
    Vector before = Vector::Zero(response_->sources());
    Vector now;
    for (double done = 0; done < slotCount; before.swap(now)) {
        const double step = response_->stepAt(phase + done * slots_.length);
        const double count = std::clamp(std::floor(step / (groupsPerStep * slots_.length)), 1.0, slotCount - done);
        done += count;
        response_->ofRamp(phase + (done - 1) * slots_.length, slots_.edge, now);
        before = now - before;
        visit(done - 1, count, before);
    }
}

PatternSearch::Reaches PatternSearch::reachesAt(double phase) const {
    const Analysis& analysis = *problem_->analysis;
    problem_->interruption->check();
    Reaches reaches;
    double middle = 0;
    double radius = 0;
    double cursor = 0;
    walk(phase, [&](double lastSlot, double count, const Vector& responses) {
        const double gain = radii_.dot(responses.cwiseAbs());
        middle += middles_.dot(responses);
        radius += gain;
        cursor = std::max(cursor, gain / count);
        const double time = phase + lastSlot * slots_.length;
        const bool hasValue = time > 0 || analysis.start != Start::elements;
        if (!hasValue || time < analysis.writeFrom * (1 - timeResolution)) {
            return;
        }
        const double centre = response_->undriven(time) + middle;
        for (const auto& [aim, score] : {std::pair(lowest, radius - centre), std::pair(highest, radius + centre)}) {
            reaches[aim] = score >= reaches[aim].score ? Reach{score, time, phase} : reaches[aim];
        }
    });
    reaches[widestEye] = {2 * (2 * cursor - radius), 0, phase};
    return reaches;
}

/// The steps resolve the response, and the finest are those behind a corner of the pattern.
std::vector<double> PatternSearch::firstPhases() const {
    constexpr int evenPhases = 8;
    const Analysis& analysis = *problem_->analysis;
    const double length = slots_.length;
    std::vector<double> phases{0, std::fmod(slots_.edge, length)};
    std::vector<double> others{analysis.writeFrom, analysis.stop};
    for (int k = 1; k < evenPhases; ++k) {
        others.push_back(std::min(length, analysis.stop) * k / evenPhases);
    }
    const std::vector<double>& ages = response_->ages();
    for (std::size_t k = 1; k < ages.size() && ages[k - 1] < length; ++k) {
        for (const double age : {(ages[k - 1] + ages[k]) / 2, ages[k]}) {
            others.push_back(age < slots_.edge ? age : 0);
            others.push_back(age + slots_.edge < length ? age + slots_.edge : 0);
        }
    }
    for (const double time : others) {
        phases.push_back(std::fmod(time, length));
    }
    phases.push_back(length);
    return phases;
}

void PatternSearch::search(double slack) {
    std::map<double, Reaches> tried;
    const auto tryPhase = [&](double phase) {
        const auto isBlind = [&](double corner) { return phase > corner && phase < corner + blind_ * (1 - 1e-9); };
        if (tried.contains(phase) || isBlind(0) || isBlind(slots_.edge) || isBlind(slots_.edge - slots_.length)) {
            return;
        }
        // A whole slot is the phase 0 again, and stands here only as a neighbour.
        const Reaches& reaches = tried[phase] = phase < slots_.length ? reachesAt(phase) : tried.at(0);
        for (std::size_t aim = 0; aim < best_.size(); ++aim) {
            best_[aim] = reaches[aim].score > best_[aim].score ? reaches[aim] : best_[aim];
        }
    };
    std::ranges::for_each(firstPhases(), tryPhase);
    Index felt = 0;
    for (Index k = 0; k < response_->sources() && felt < 2; ++k) {
        felt += response_->isReachedBy(k) ? 1 : 0;
    }
    const std::size_t aims = felt == 1 ? widestEye + 1 : widestEye;
    // A peak between two phases is taken to rise above them by no more than they differ from their neighbours.
    for (int halving = 0; halving < mostHalvings; ++halving) {
        std::vector<double> wanted;
        for (auto at = tried.begin(); at != tried.end(); ++at) {
            const auto before = at == tried.begin() ? at : std::prev(at);
            const auto after = std::next(at) == tried.end() ? at : std::next(at);
            for (std::size_t aim = 0; aim < aims; ++aim) {
                const double score = at->second[aim].score;
                const auto [low, high] = std::minmax(before->second[aim].score, after->second[aim].score);
                if (score >= high && 2 * score - low > best_[aim].score + slack) {
                    wanted.insert(wanted.end(), {(before->first + at->first) / 2, (at->first + after->first) / 2});
                }
            }
        }
        std::ranges::for_each(wanted, tryPhase);
    }
    // What falls as the blind time ends is taken to have fallen so since the corner.
    for (const double corner : {0.0, slots_.edge}) {
        const Reaches near = reachesAt(std::fmod(corner + blind_, slots_.length));
        const Reaches far = reachesAt(std::fmod(corner + 2 * blind_, slots_.length));
        for (std::size_t aim = 0; aim < aims; ++aim) {
            if (far[aim].score > -never && std::abs(far[aim].time - near[aim].time) < 2 * blind_) {
                unseen_ = std::max(unseen_, 2 * near[aim].score - far[aim].score - best_[aim].score);
            }
        }
    }
}

std::vector<std::vector<double>> PatternSearch::patterns(Aim aim, double slack) const {
    const Reach& reach = best_[aim];
    const double observed = std::round((reach.time - reach.phase) / slots_.length);
    const double negligible = slack / (observed + 1) / static_cast<double>(sources_.size());
    // The walk goes back in time, so each source's (slot, level) pairs come last to first.
    std::vector<std::vector<std::pair<double, double>>> levels(sources_.size());
    walk(reach.phase, [&](double lastSlot, double count, const Vector& responses) {
        for (std::size_t k = 0; lastSlot <= observed && k < sources_.size(); ++k) {
            const double gain = (aim == lowest ? -2 : 2) * radii_(Index(k)) * responses(Index(k));
            const double level = gain > 0 ? sources_[k].high : sources_[k].low;
            if (std::abs(gain) > negligible * count) {
                if (levels[k].empty() || levels[k].back().second != level) {
                    levels[k].emplace_back(0, level);
                }
                levels[k].back().first = observed - lastSlot;
            }
        }
    });
    std::vector<std::vector<double>> patterns;
    for (std::size_t k = 0; k < sources_.size(); ++k) {
        std::vector<double>& points = patterns.emplace_back(std::vector{0, sources_[k].initial});
        for (auto change = levels[k].rbegin(); change != levels[k].rend(); ++change) {
            const double begin = change->first * slots_.length;
            const double held = points.back();
            if (change->second != held) {
                if (begin > points[points.size() - 2] * (1 + timeResolution)) {
                    points.insert(points.end(), {begin, held});
                }
                points.insert(points.end(), {begin + slots_.edge, change->second});
            }
        }
    }
    return patterns;
}

}  // namespace mexp::answers

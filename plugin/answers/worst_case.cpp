#include "answers/worst_case.hpp"

#include <algorithm>

#include "support/text.hpp"
#include "support/threads.hpp"

namespace mexp::answers {

namespace {

/// Each costs as much as the causes of a voltage do.
constexpr Index mostResponses = 256;

/// Voltages share their solves, as long as their step responses are no more than this many together.
constexpr Index pathsAtOnce = 30'000;

/// Beyond this a slot's begin is lost in the rounding of the time.
constexpr double mostSlots = 1e9;

/// The search's own error, and the gains that a pattern passes over, as a share of what the steps may miss.
constexpr double slackShare = 1e-2;

/// Of the first step, from one pass to the next.
constexpr double mostShrinking = 1.0 / 64;

class WorstPass {
public:
    WorstPass(Study& study, std::span<const Extreme> voltages, const Slots& slots, double share, double firstStep)
        : study_(&study),
          slots_(slots),
          share_(share),
          firstStep_(firstStep),
          counted_(study.sourcesThat(&Source::varies)),
          isFelt_(counted_.size()) {
        for (const std::size_t k : counted_) {
            varying_.push_back(study.sources()[k]);
        }
        const Index count = std::ssize(voltages);
        const Index sources = std::ssize(varying_);
        if (std::min(count, sources) > mostResponses) {
            throw Declined(std::to_string(sources) + " sources vary and " + std::to_string(count) +
                           " voltages are saved; save no more than " + std::to_string(mostResponses));
        }
        const Side side = sources < count ? Side::plain : Side::transposed;
        const Index atOnce = side == Side::plain ? count : std::clamp<Index>(pathsAtOnce / sources, 2, 16);
        for (Index first = 0; first < count; first += atOnce) {
            const auto some = voltages.subspan(first, std::min(atOnce, count - first));
            search(some, respond(some, side));
        }
        dropUnfelt();
    }

    WorstCases cases;
    Miss unseen;                ///< Behind the patterns' corners.
    double firstTaken = never;  ///< The step that it goes with.

private:
    [[nodiscard]] std::vector<StepResponse> respond(std::span<const Extreme> voltages, Side side) const {
        const Problem& problem = study_->problem();
        Paths paths = pathsOf(*study_, counted_, voltages);
        paths.side = side;
        std::vector<StepResponse> responses;
        for (const Extreme& voltage : voltages) {
            responses.emplace_back(std::ssize(counted_), study_->voltagesAtRest()(voltage.node - 1));
        }
        const Resolution resolution{
            .share = share_, .edge = slots_.edge, .firstStep = firstStep_, .slot = slots_.length};
        double bytes = 0;
        for (ImpulseResponse response(*study_, paths, resolution, problem.span()); response.advance();) {
            for (Index output = 0; output < std::ssize(responses); ++output) {
                responses[output].append(response, output);
                bytes += responses[output].bytesPerStep();
            }
            // A growing vector may hold twice its size.
            if (2 * bytes > study_->memory() / 2) {
                throw Declined("the step responses need more memory than mexp may use; save fewer voltages");
            }
        }
        return responses;
    }

    void search(std::span<const Extreme> voltages, const std::vector<StepResponse>& responses) {
        const Problem& problem = study_->problem();
        const std::size_t first = cases.ofVoltages.size();
        cases.ofVoltages.resize(first + voltages.size());
        std::vector<double> unseenShares(voltages.size());
        inRuns(std::ssize(voltages), 1, problem.options.threads, *problem.interruption, [&](int, Index k, Index) {
            const double slack = slackShare * share_ * study_->scaleOf(voltages[k].swing);
            PatternSearch one(responses[k], varying_, slots_, problem);
            one.search(slack);
            cases.ofVoltages[first + k] = {one.best(PatternSearch::lowest), one.timeOf(PatternSearch::lowest),
                                           one.best(PatternSearch::highest), one.timeOf(PatternSearch::highest),
                                           one.best(PatternSearch::widestEye)};
            unseenShares[k] =
                one.unseen() / study_->scaleOf(one.best(PatternSearch::highest) - one.best(PatternSearch::lowest));
            if (first + k == 0) {
                cases.patterns = {one.patterns(PatternSearch::lowest, slack),
                                  one.patterns(PatternSearch::highest, slack)};
            }
        });
        firstTaken = responses.front().stepAt(0);
        for (std::size_t k = 0; k < voltages.size(); ++k) {
            unseen.include(unseenShares[k], voltages[k].node);
        }
        for (std::size_t k = 0; k < isFelt_.size(); ++k) {
            isFelt_[k] = isFelt_[k] || std::ranges::any_of(responses, [&](const StepResponse& response) {
                             return response.isReachedBy(static_cast<Index>(k));
                         });
        }
    }

    /// Such a source may only hold the value of a formula, which the host has put where it is read.
    void dropUnfelt() {
        for (WorstCases::Bounds& bounds : cases.ofVoltages) {
            bounds.eye = std::ranges::count(isFelt_, true) == 1 ? bounds.eye : std::nan("");
        }
        for (auto& patterns : cases.patterns) {
            auto ofVarying = std::exchange(patterns, std::vector<std::vector<double>>(study_->sources().size()));
            for (std::size_t k = 0; k < counted_.size(); ++k) {
                if (isFelt_[k]) {
                    patterns[counted_[k]] = std::move(ofVarying[k]);
                }
            }
        }
    }

    Study* study_;
    Slots slots_;
    double share_;
    double firstStep_;
    std::vector<std::size_t> counted_;
    std::vector<Source> varying_;
    std::vector<bool> isFelt_;
};

}  // namespace

WorstCases findWorstCases(Study& study, std::span<const Extreme> voltages, const Slots& slots) {
    const Problem& problem = study.problem();
    if (voltages.empty() || !(slots.edge > 0 && slots.edge <= slots.length && std::isfinite(slots.length))) {
        throw Error("a worst case needs a voltage, and an edge that is no longer than the slot");
    }
    if (study.sourcesThat(&Source::varies).empty()) {
        throw Declined("no source varies");
    }
    if (study.hasDrivenSwitch()) {
        throw Declined("a source that varies controls a switch, which another pattern might move");
    }
    if (slots.length > withinRounding(problem.span())) {
        throw Declined("a slot of " + brief(slots.length) + " s is longer than the run");
    }
    if (problem.span() > mostSlots * slots.length) {
        throw Declined("the run has more than " + brief(mostSlots) + " slots");
    }
    study.check(voltages);
    WorstCases cases;
    const Goal goal{.firstShare = 0.64, .enough = roughness * problem.options.reltol};
    double firstStep = never;
    const Miss miss = refine(study, goal, [&](double share, bool isFirst) {
        WorstPass pass(study, voltages, slots, share, firstStep);
        const WorstCases before = std::exchange(cases, std::move(pass.cases));
        firstStep =
            std::min(firstStep, pass.firstTaken * std::max(mostShrinking, share * slackShare / pass.unseen.share));
        Miss found{isFirst ? never : 0, voltages.front().node};
        found.include(pass.unseen.share, pass.unseen.node);
        for (std::size_t k = 0; k < before.ofVoltages.size(); ++k) {
            const WorstCases::Bounds& now = cases.ofVoltages[k];
            const WorstCases::Bounds& old = before.ofVoltages[k];
            for (const double change :
                 {now.min - old.min, now.max - old.max, std::isnan(now.eye) ? 0 : now.eye - old.eye}) {
                found.include(errorPerChange * std::abs(change) / study.scaleOf(now.max - now.min), voltages[k].node);
            }
        }
        return found;
    });
    cases.miss = miss;
    return cases;
}

}  // namespace mexp::answers

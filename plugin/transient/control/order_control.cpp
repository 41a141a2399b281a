#include "transient/control/order_control.hpp"

#include <algorithm>
#include <utility>

#include "support/text.hpp"
#include "support/threads.hpp"
#include "transient/error/resolution.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

std::vector<ReducedModel*> blamedModels(const Window& window, const Misses& misses, Index mostOrder) {
    std::vector<bool> isCapped;
    Index plain = 0;
    for (const Window::Part& part : window.parts) {
        isCapped.push_back(part.model->order() >= mostOrder);
        plain += part.model->side == Side::plain ? 1 : 0;
    }
    // A probe has all plain models, and one of the transposed ones.
    const Index sharers = std::min(plain + 1, std::ssize(window.parts));
    std::vector<ReducedModel*> models;
    for (const Index k : modelsToGrow(misses.byModel, isCapped, sharers)) {
        models.emplace_back(window.parts[k].model.get())->farOff = misses.byModel[k] == never;
    }
    return models;
}

Vector endStateOf(const Window& window, std::span<const ErrorEstimate> estimates, double gamma) {
    Vector state = window.origin;
    if (window.drift.size() > 0) {
        state += (window.end - window.begin) / gamma * window.drift;
    }
    for (const ErrorEstimate& estimate : estimates) {
        estimate.model().basis.addCombination(estimate.endCoordinates, state);
    }
    return state;
}

}  // namespace

OrderControl::OrderControl(const Problem& problem, Swings& swings, ShortSteps& shortSteps, Remote<GrowthJob>* remote)
    : problem_(&problem),
      swings_(&swings),
      remote_(remote),
      shortSteps_(&shortSteps),
      states_{{}, Vector::Zero(problem.probes())},
      worstErrors_(Vector::Zero(problem.probes())),
      workspaces_(problem.options.threads) {}

Trial OrderControl::fit(Window& window, const ShiftedSystem& system, const Goal& goal) {
    const Problem& problem = *problem_;
    const bool handsOn = problem.handsOnAt(window.end);
    const double windows = handsOn ? goal.windows : 0;
    const Growth growth{problem, system, goal.orders, !handsOn};
    raise(states_.largest, goal.expectedState);
    window.resolution = gridResolution(problem, window, system.gamma());
    Samples samples = samplesOf(problem, window, system.gamma());
    std::vector<ReducedModel*> growing = unfinishedModels(window);
    std::unique_ptr<ModalSystem> combined;  // of the present models, once the resolution is known to suit them
    for (double lastMiss = 0;;) {
        growAndEstimate(window, growth, std::exchange(growing, {}), samples);

        Seen seen = seenWith(window, samples, goal.orders.most);
        const Tolerance tolerance = goal.tolerance.given(seen.swings);
        const Criteria criteria = criteriaOf(problem, tolerance, seen.states, windows);
        const Misses misses = missesOf(samples.estimates, criteria);
        Trial trial{{}, criteria.margin * misses.probes, misses.worstProbe, misses.worst};

        if (!(misses.worst <= 1)) {
            growing = blamedModels(window, misses, goal.orders.most);
            if (growing.empty()) {
                trial.miss.hasStalled = misses.worst < never && misses.worst > defaults::stalledShare * lastMiss;
                trial.miss.wouldMeet = [&problem, windows, seen = std::move(seen),
                                        last = std::move(samples)](const Tolerance& other) {
                    return missesOf(last.estimates, criteriaOf(problem, other.given(seen.swings), seen.states, windows))
                               .worst <= 1;
                };
                return trial;
            }
            lastMiss = misses.worst;
            combined.reset();
            continue;
        }

        // Straight lines may need points nearer to the breakpoints than the error was looked for.
        if (!combined) {
            combined = combine(window);
            const double needed = lineResolution(problem, window, *combined, tolerance, goal.valuesBefore);
            if (std::exchange(window.resolution, needed) != needed && !isExact(window)) {
                samples = samplesOf(problem, window, system.gamma());
                combined.reset();
                continue;
            }
        }
        if (!std::ranges::all_of(samples.estimates, &ErrorEstimate::isSearched)) {
            window.isSearched = true;
            continue;
        }
        take(seen, samples.estimates);
        const double blind =
            tolerance.relaxation() > problem.options.tolerance ? defaults::blindShare * window.resolution : 0;
        trial.segment = {std::move(combined),     window.begin,      window.end,
                         window.endsAtBreakpoint, window.resolution, blind};
        trial.endState = handsOn ? endStateOf(window, samples.estimates, system.gamma()) : Vector();
        trial.endValues = std::move(seen.endValues);
        return trial;
    }
}

void OrderControl::growAndEstimate(const Window& window, const Growth& growth, const std::vector<ReducedModel*>& models,
                                   Samples& samples) {
    const auto workers = [&] {
        const bool isLarge = problem_->unknowns() >= threadedUnknowns || highestOrder(window) >= defaults::largeOrder;
        return isLarge ? problem_->options.threads : 1;
    };
    StateScale known = states_.largest;
    raise(known, {0, problem_->options.vntol, problem_->options.abstol});
    RemoteGrowth elsewhere(window, samples.estimates);
    if (remote_ != nullptr) {
        elsewhere.post(*remote_, growth, models, known);
    }
    growth.grow(models, workspaces().first(workers()));
    samples.update(*problem_, window, known, growth.system, *shortSteps_, workers());
    elsewhere.collect(*problem_->interruption);
}

/// With many probes, measuring a window's swings costs more than its solves. Later steps of a march seldom add much to
/// the swings, so only their ends are measured, until a model is at its highest order.
OrderControl::Seen OrderControl::seenWith(const Window& window, const Samples& samples, Index mostOrder) const {
    const bool onlyEnd =
        window.begin > problem_->begin && problem_->probes() >= manyProbes && highestOrder(window) < mostOrder;
    const Index times = onlyEnd ? std::min<Index>(1, samples.commonCount) : samples.commonCount;
    const bool handsOn = problem_->handsOnAt(window.end);
    Seen seen{*swings_, states_, {}};
    raise(seen.states.largest, handsOn ? peaksOf(*problem_, window.origin) : StateScale{});
    Matrix values = window.constant.replicate(1, times);
    Vector magnitudes = window.constant.cwiseAbs();
    for (const ErrorEstimate& estimate : samples.estimates) {
        if (!estimate.finite && estimate.model().isExact()) {
            throw Declined(overflowBefore(window.end));
        }
        estimate.addValues(values, magnitudes);
        raise(seen.states.largest, estimate.reached);
        if (handsOn) {
            seen.states.gains = seen.states.gains.cwiseMax(estimate.model().gains);
        }
    }
    seen.swings.include(values);
    seen.swings.includeTerms(magnitudes);
    seen.endValues = times > 0 ? Vector(values.rightCols(1)) : Vector();
    return seen;
}

void OrderControl::take(const Seen& seen, std::span<const ErrorEstimate> estimates) {
    swings_->merge(seen.swings);
    states_ = seen.states;
    Vector errors = Vector::Zero(problem_->probes());
    for (const ErrorEstimate& estimate : estimates) {
        estimate.ownOf(errors) += estimate.errors;
    }
    worstErrors_ = worstErrors_.cwiseMax(errors);
}

}  // namespace mexp

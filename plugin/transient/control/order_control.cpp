#include "transient/control/order_control.hpp"

#include <algorithm>
#include <utility>

#include "support/text.hpp"
#include "support/threads.hpp"
#include "transient/error/resolution.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

bool handsOn(const Problem& problem, const Window& window) {
    return problem.handsOnAt(window.end);
}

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
        models.emplace_back(window.parts[k].model.get())->farOff = misses.byModel[k] > defaults::farOffMiss;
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

OrderControl::OrderControl(const Problem& problem, Vector startValues, ErrorWeights& weights, Remote<GrowthJob>* remote)
    : problem_(&problem),
      weights_(&weights),
      remote_(remote),
      reach_{{}, Vector::Zero(problem.probes())},
      lastValues_(std::move(startValues)),
      worstErrors_(Vector::Zero(problem.probes())),
      workspaces_(problem.options.threads) {}

Trial OrderControl::fit(Window& window, const ShiftedSystem& system, OrderRange orders, double windows) {
    const Problem& problem = *problem_;
    const Growth growth{problem, system, orders, !handsOn(problem, window)};
    window.resolution = gridResolution(problem, window, system.gamma());
    Samples samples = samplesOf(problem, window, system.gamma());
    std::vector<ReducedModel*> growing = unfinishedModels(window);
    std::unique_ptr<ModalSystem> combined;  // of the present models, once the resolution is known to suit them
    for (double lastMiss = 0;;) {
        growAndEstimate(window, growth, std::exchange(growing, {}), samples);

        Prospect prospect = prospectOf(window, samples.estimates, swingTimes(window, samples.commonCount, orders.most));
        const Criteria criteria =
            criteriaOf(problem, prospect.weights, prospect.reach, handsOn(problem, window) ? windows : 0);
        const Misses misses = missesOf(samples.estimates, criteria);
        Trial trial{{}, {}, criteria.margin * misses.probes, misses.worstProbe};

        if (!(misses.worst <= 1)) {
            const bool hasStalled = misses.worst < never && misses.worst > defaults::stalledShare * lastMiss;
            lastMiss = misses.worst;
            growing = blamedModels(window, misses, orders.most);
            if (growing.empty()) {
                trial.worstMiss = misses.worst;
                trial.helpfulShare =
                    hasStalled ? helpfulShare(prospect, samples.estimates, handsOn(problem, window) ? windows : 0) : 0;
                return trial;
            }
            combined.reset();
            continue;
        }

        // Straight lines may need points nearer to the breakpoints than the error was looked for.
        if (!combined) {
            combined = combine(window);
            const Vector lines = lineWeightsOf(problem, prospect.weights, problem.probes());
            const double needed = prospect.weights.skipsRinging()
                                      ? window.resolution
                                      : lineResolution(problem, window, window.resolution, *combined, lines,
                                                       lastValues_, isExact(window));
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
        take(std::move(prospect), samples.estimates);
        trial.segment = {
            std::move(combined),
            window.begin,
            window.end,
            window.endsAtBreakpoint,
            window.resolution,
            weights_->settled() > problem.options.tolerance ? defaults::blindShare * window.resolution : 0};
        trial.endState = handsOn(problem, window) ? endStateOf(window, samples.estimates, system.gamma()) : Vector();
        return trial;
    }
}

/// The least of the shares 0.1, 1, 10, ... tolerances with which the models would pass; or else reltol, with which
/// they need not be looked at so near to the breakpoints.
double OrderControl::helpfulShare(Prospect prospect, std::span<const ErrorEstimate> estimates, double windows) const {
    const Options& options = problem_->options;
    if (problem_->maySettle().isZero(0)) {
        return 0;
    }
    double share = options.tolerance / defaults::settlingRatio;
    while (share < options.reltol) {
        prospect.weights.settleFor(share);
        if (missesOf(estimates, criteriaOf(*problem_, prospect.weights, prospect.reach, windows)).worst <= 1) {
            break;
        }
        share = share < options.tolerance ? options.tolerance : defaults::settlingRatio * share;
    }
    return std::min(share, options.reltol);
}

int OrderControl::workersFor(const Window& window) const {
    const bool isLarge = problem_->unknowns() >= threadedUnknowns || highestOrder(window) >= defaults::largeOrder;
    return isLarge ? problem_->options.threads : 1;
}

/// With many probes, measuring a window's swings costs more than its solves. Later steps of a march seldom add much to
/// the swings, so only their ends are measured, until a model is at its highest order.
Index OrderControl::swingTimes(const Window& window, Index all, Index mostOrder) const {
    const bool isLater = window.begin > problem_->analysis->begin && problem_->probes() >= manyProbes;
    return isLater && highestOrder(window) < mostOrder ? std::min<Index>(1, all) : all;
}

void OrderControl::growAndEstimate(const Window& window, const Growth& growth, const std::vector<ReducedModel*>& models,
                                   Samples& samples) {
    StateScale known = reach_.state;
    raise(known, {0, problem_->options.vntol, problem_->options.abstol});
    RemoteGrowth elsewhere(window, samples.estimates);
    if (remote_ != nullptr) {
        elsewhere.post(*remote_, growth, models, known);
    }
    growth.grow(models, workspaces().first(workersFor(window)));
    samples.update(*problem_, window, known, workersFor(window));
    elsewhere.collect(*problem_->interruption);
}

/// The swings take the models' values at the last so many common times.
OrderControl::Prospect OrderControl::prospectOf(const Window& window, std::span<const ErrorEstimate> estimates,
                                                Index times) const {
    const bool goesOn = handsOn(*problem_, window);
    Prospect prospect{*weights_, reach_, {}};
    raise(prospect.reach.state, goesOn ? peaksOf(*problem_, window.origin) : StateScale{});
    Matrix values = window.constant.replicate(1, times);
    Vector magnitudes = window.constant.cwiseAbs();
    for (const ErrorEstimate& estimate : estimates) {
        if (!estimate.finite && estimate.model().isExact()) {
            throw Declined(overflowBefore(window.end));
        }
        estimate.addValues(values, magnitudes);
        raise(prospect.reach.state, estimate.reached);
        if (goesOn) {
            prospect.reach.gains = prospect.reach.gains.cwiseMax(estimate.model().gains);
        }
    }
    prospect.weights.include(values);
    prospect.weights.includeTerms(magnitudes);
    prospect.endValues = times > 0 ? Vector(values.rightCols(1)) : Vector();
    return prospect;
}

void OrderControl::take(Prospect prospect, std::span<const ErrorEstimate> estimates) {
    *weights_ = std::move(prospect.weights);
    reach_ = std::move(prospect.reach);
    lastValues_ = std::move(prospect.endValues);
    Vector errors = Vector::Zero(problem_->probes());
    for (const ErrorEstimate& estimate : estimates) {
        estimate.ownOf(errors) += estimate.errors;
    }
    worstErrors_ = worstErrors_.cwiseMax(errors);
}

}  // namespace mexp

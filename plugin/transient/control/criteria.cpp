#include "transient/control/criteria.hpp"

#include <algorithm>
#include <cmath>

#include "transient/tuning/defaults.hpp"

namespace mexp {

double Criteria::weigh(const StateScale& error) const {
    return std::max({error.energy * state.energy, error.volts * state.volts, error.amps * state.amps});
}

namespace {

/// The errors e of N states add up at random, so  √N |e| <= margin · (tol · |w| + absolute)  in the largest voltage, in
/// the largest current if any is probed, and in energy. The energy's absolute part is the least of the others, as a
/// share.
Criteria stateCriteriaOf(const Problem& problem, const Tolerance& tolerance, const StateScale& size, double windows) {
    constexpr double tiny = 1e-100;
    const double margin = problem.equations.passive ? defaults::passiveMargin : defaults::activeMargin;
    const double share = std::max(problem.options.tolerance,
                                  tolerance.skipsRinging() ? defaults::skippingStateShare * tolerance.relaxation() : 0);
    const auto inverse = [&](double largest, double absolute) {
        return std::sqrt(windows) / (margin * (share * largest + absolute) + tiny);
    };
    const bool probesCurrents = problem.probesCurrents;
    const double absoluteShare = std::min({defaults::largestAbsoluteShare, tolerance.leastVolts() / (size.volts + tiny),
                                           probesCurrents ? tolerance.leastAmps() / (size.amps + tiny) : 1});
    return {margin,
            {},
            {inverse(size.energy, absoluteShare * size.energy), inverse(size.volts, problem.options.vntol),
             probesCurrents ? inverse(size.amps, std::max(problem.options.abstol, tolerance.leastAmps())) : 0}};
}

}  // namespace

Criteria criteriaOf(const Problem& problem, const Tolerance& tolerance, const StateRecord& states, double windows) {
    Criteria criteria = stateCriteriaOf(problem, tolerance, states.largest, windows);

    // At probe i:  Σ models' errors <= margin · max(tol · swing_i, absolute_i).
    criteria.probes = (criteria.margin * tolerance.allowedErrors()).cwiseInverse();

    // The state's error may reach any probe later:  √N |e| gain_i <= what probe i allows.
    if (windows > 0 && problem.probes() > 0) {
        const double atProbes = states.gains.cwiseProduct(criteria.probes).maxCoeff();
        criteria.state.energy = std::max(criteria.state.energy, std::sqrt(windows) * atProbes);
    }
    return criteria;
}

Misses missesOf(std::span<const ErrorEstimate> estimates, const Criteria& criteria) {
    Misses misses;
    Vector atProbes = Vector::Zero(criteria.probes.size());
    double ofStates = 0;
    for (const ErrorEstimate& estimate : estimates) {
        const double ofState = estimate.residualSmall ? criteria.weigh(estimate.endError) : never;
        const auto own = estimate.errors.cwiseProduct(estimate.ownOf(criteria.probes));
        estimate.ownOf(atProbes) += own;
        ofStates += ofState;
        misses.byModel.push_back(std::max(ofState, own.size() > 0 ? own.maxCoeff() : 0));
    }
    misses.probes = atProbes.size() > 0 ? atProbes.maxCoeff(&misses.worstProbe) : 0;
    misses.worst = std::max(ofStates, misses.probes);
    return misses;
}

std::vector<Index> modelsToGrow(std::span<const double> misses, const std::vector<bool>& isCapped, Index sharers) {
    std::vector<Index> growing;
    for (Index k = 0; k < std::ssize(misses); ++k) {
        if (isCapped[k] && misses[k] > 1) {
            return {};
        }
        if (!isCapped[k] && misses[k] * static_cast<double>(sharers) > 1) {
            growing.push_back(k);
        }
    }
    return growing;
}

}  // namespace mexp

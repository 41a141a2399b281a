#include "transient/control/criteria.hpp"

#include <algorithm>
#include <cmath>

#include "transient/tuning/defaults.hpp"

namespace mexp {

double Criteria::weigh(const StateScale& error) const {
    return std::max({error.energy * state.energy, error.volts * state.volts, error.amps * state.amps});
}

Criteria criteriaOf(const Problem& problem, const ErrorWeights& weights, const Reach& reach, double windows) {
    const Options& options = problem.options;
    const double margin = problem.equations.passive ? defaults::passiveMargin : defaults::activeMargin;

    // At probe i:  Σ models' errors <= margin · max(tol · swing_i, floor_i).
    Criteria criteria{margin, (margin * weights.allowedErrors()).cwiseInverse(), {}};
    if (windows == 0) {
        return criteria;
    }

    // The error e of a state may reach any probe later, and those of N windows add up at random:
    //     √N |e| gain_i <= what probe i allows,     √N |e| <= margin · tol · |w|,
    // and the same in the largest voltage, and in the largest current if any is probed, with their floors.
    const auto inverse = [&](double size, double floor) {
        constexpr double tiny = 1e-100;
        return std::sqrt(windows) / (margin * (options.tolerance * size + floor) + tiny);
    };
    const double atProbes = problem.probes() > 0 ? reach.gains.cwiseProduct(criteria.probes).maxCoeff() : 0;
    const double ofAmps = inverse(reach.state.amps, std::max(options.abstol, weights.currentFloor()));
    criteria.state = {std::max(std::sqrt(windows) * atProbes, inverse(reach.state.energy, 0)), inverse(reach.state.volts, options.vntol),
                      problem.readout.isCurrent.isZero(0) ? 0 : ofAmps};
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

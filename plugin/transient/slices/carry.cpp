#include "transient/slices/carry.hpp"

#include <algorithm>
#include <utility>

#include "system/state_scale.hpp"
#include "transient/model/growth.hpp"
#include "transient/model/sampling.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// As in a step of the march, a response is  w0 + V y(t),  where y answers a step of what one Euler step changes.
struct Carried {
    const FreeResponse* response;
    ReducedModel model;
    std::span<const double> times;  ///< Those after its own.
    StateScale size;
    Matrix states = {};  ///< y, a column for each time.
    bool hasConverged = false;
};

/// Takes the states of the model's fine truncation, if they are finite, and compares them with those before.
void review(const Problem& problem, double share, Carried& own) {
    const ArnoldiBasis& basis = own.model.basis;
    const std::optional<Spectrum>& fine = own.model.fine.spectrum;
    const Sampling sampling{own.response->time, own.times.back(), *problem.interruption};
    Matrix change = fine ? statesOf(basis, sampling.coordinates(*fine, {.offset = 1}, own.times)) : Matrix();
    if (!fine || !change.allFinite()) {
        return;
    }
    const Matrix coarse = std::exchange(own.states, change);
    own.hasConverged = basis.exhausted();
    if (own.hasConverged || coarse.size() == 0) {
        return;
    }
    change.topRows(coarse.rows()) -= coarse;
    Index worst = 0;
    if (change.colwise().norm().maxCoeff(&worst) <=
        share * std::max(own.size.energy, own.states.colwise().norm().maxCoeff())) {
        Vector error = Vector::Zero(problem.states());
        basis.addCombination(change.col(worst), error);
        own.hasConverged = peaksOf(problem, error).volts <= share * own.size.volts || own.size.volts == 0;
    }
}

}  // namespace

void CarryJob::Result::add(Result other) {
    sums.resize(other.sums.size());
    for (std::size_t k = 0; k < sums.size(); ++k) {
        if (sums[k].size() == 0) {
            sums[k] = std::move(other.sums[k]);
        } else if (other.sums[k].size() > 0) {
            sums[k] += other.sums[k];
        }
    }
    hasConverged = hasConverged && other.hasConverged;
}

CarryJob::Result carry(const Problem& problem, const ShiftedSystem& system, const CarryJob& job,
                       std::span<const FreeResponse> responses) {
    ShiftedSystem::Workspace workspace;
    std::vector<Solve> solves;
    for (const FreeResponse& response : responses) {
        solves.push_back({&response.state, response.sources.sparseView(0, 0), {}, {}, {}, {}, false});
    }
    system.apply(solves, Side::plain, workspace);
    std::vector<Carried> models;
    for (const FreeResponse& response : responses) {
        const Solve& first = solves[models.size()];
        StateScale size = peaksOf(problem, response.state);
        raise(size, peaksOf(problem, first.image));
        models.push_back({&response,
                          ReducedModel(changeOf(first), {}, Side::plain),
                          {std::ranges::upper_bound(job.times, response.time), job.times.end()},
                          size});
    }

    const Growth growth{problem, system, {defaults::stepFirstOrder, job.mostOrder}, false};
    const auto isOpen = [&](const Carried& own) {
        return !own.hasConverged && own.model.order() < job.mostOrder &&
               (own.model.order() < 0 || !own.model.isExact());
    };
    while (std::ranges::any_of(models, isOpen)) {
        std::vector<Carried*> open;
        std::vector<ReducedModel*> growing;
        for (Carried& own : models) {
            if (isOpen(own)) {
                growing.push_back(&open.emplace_back(&own)->model);
            }
        }
        growth.growTogether(growing, workspace);
        for (Carried* own : open) {
            review(problem, job.share, *own);
        }
    }

    CarryJob::Result result{std::vector<Vector>(job.times.size()), std::ranges::all_of(models, &Carried::hasConverged)};
    for (const Carried& own : models) {
        const std::span<Vector> sums = std::span(result.sums).last(own.times.size());
        for (Vector& sum : sums) {
            if (sum.size() == 0) {
                sum = own.response->state;
            } else {
                sum += own.response->state;
            }
        }
        own.model.basis.addCombinations(own.states, sums);
    }
    return result;
}

}  // namespace mexp

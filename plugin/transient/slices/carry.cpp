#include "transient/slices/carry.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "krylov/arnoldi.hpp"
#include "modal/response.hpp"
#include "system/state_scale.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// As in a step of the march, a remnant is  w0 + V y(t),  where y answers a step of what one Euler step changes.
struct Carried {
    const Remnant* remnant;
    ArnoldiBasis basis;
    std::span<const double> times;  ///< Those after its own.
    StateScale size;
    Matrix coordinates = {};  ///< y, a column for each time.
    bool hasConverged = false;
};

/// Empty if the model is not finite.
std::optional<Matrix> coordinatesOf(const Carried& own, Index order, const SpectrumHints& hints) {
    const std::optional<Spectrum> spectrum = decompose(own.basis, order, hints);
    if (!spectrum) {
        return std::nullopt;
    }
    Matrix readout(order, order + 1);  // y = |z| e1 f + H p
    readout << own.basis.starts(order), own.basis.projected(order);
    const Summand term{&*spectrum, &readout};
    const Drive drive{.offset = 1};
    const ModalSystem system({&term, 1}, {&drive, 1}, order);
    Response response(system, own.remnant->time, own.times.back());
    Matrix coordinates(order, std::ssize(own.times));
    for (Index k = 0; k < coordinates.cols(); ++k) {
        static_cast<void>(response.advanceTowards(own.times[k]));  // there are no breakpoints
        coordinates.col(k) = system.outputs.lazyProduct(response.state().head(system.size()));
    }
    return coordinates.allFinite() ? std::optional(coordinates) : std::nullopt;
}

/// Takes the model to the order of its basis, and compares it with the one before.
void review(const Problem& problem, const SpectrumHints& hints, double share, Carried& own) {
    const Index order = own.basis.dimension();
    const std::optional<Matrix> fine = order > 0 ? coordinatesOf(own, order, hints) : Matrix();
    if (!fine) {
        return;
    }
    const Matrix coarse = std::exchange(own.coordinates, *fine);
    own.hasConverged = own.basis.exhausted();
    if (own.hasConverged || coarse.size() == 0) {
        return;
    }
    Matrix change = *fine;
    change.topRows(coarse.rows()) -= coarse;
    Index worst = 0;
    if (change.colwise().norm().maxCoeff(&worst) >
        share * std::max(own.size.energy, fine->colwise().norm().maxCoeff())) {
        return;
    }
    Vector error = Vector::Zero(problem.states());
    own.basis.addCombination(change.col(worst), error);
    const StateScale peaks = peaksOf(problem, error);
    own.hasConverged = peaks.volts <= share * own.size.volts || own.size.volts == 0;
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
                       std::span<const Remnant> remnants) {
    ShiftedSystem::Workspace workspace;
    std::vector<Solve> solves;
    for (const Remnant& remnant : remnants) {
        solves.push_back({&remnant.state, remnant.sources.sparseView(0, 0), {}, {}, {}, {}, false});
    }
    system.apply(solves, Side::plain, workspace);
    std::vector<Carried> models;
    for (const Remnant& remnant : remnants) {
        const Solve& first = solves[models.size()];
        StateScale size = peaksOf(problem, remnant.state);
        raise(size, peaksOf(problem, first.image));
        models.push_back({&remnant,
                          ArnoldiBasis(changeOf(first)),
                          {std::ranges::upper_bound(job.times, remnant.time), job.times.end()},
                          size});
    }

    const SpectrumHints hints{system.gamma(), problem.equations.passive, job.times.back() - remnants.front().time};
    const auto isOpen = [](const Carried& own) { return !own.hasConverged; };
    for (Index order = 1, next = defaults::stepFirstOrder;
         order <= job.mostOrder && std::ranges::any_of(models, isOpen); ++order) {
        problem.interruption->check();
        std::vector<Carried*> growing;
        solves.clear();
        for (Carried& own : models) {
            if (isOpen(own) && !own.basis.exhausted()) {
                growing.push_back(&own);
                solves.push_back({&own.basis.next(), {}, {}, {}, {}, {}, false});
            }
        }
        if (!solves.empty()) {
            system.apply(solves, Side::plain, workspace);
        }
        for (std::size_t k = 0; k < solves.size(); ++k) {
            growing[k]->basis.extend(std::move(solves[k].image));
        }
        if (order == next) {
            next = std::min(job.mostOrder, order + std::max(defaults::leastStride, order / defaults::ordersPerStride));
            for (Carried& own : models) {
                if (isOpen(own)) {
                    review(problem, hints, job.share, own);
                }
            }
        }
    }

    CarryJob::Result result{std::vector<Vector>(job.times.size()), std::ranges::none_of(models, isOpen)};
    for (const Carried& own : models) {
        const std::span<Vector> sums = std::span(result.sums).last(own.times.size());
        for (Vector& sum : sums) {
            if (sum.size() == 0) {
                sum = own.remnant->state;
            } else {
                sum += own.remnant->state;
            }
        }
        own.basis.addCombinations(own.coordinates, sums);
    }
    return result;
}

}  // namespace mexp

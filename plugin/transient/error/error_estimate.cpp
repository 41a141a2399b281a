#include "transient/error/error_estimate.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "linalg/dense.hpp"
#include "support/threads.hpp"
#include "transient/error/worst_times.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {

namespace {

/// Probes are compared in runs of this many, which stay in the cache.
constexpr Index probesPerRun = 512;

/// Calls work(first, count, product) for runs of the rows of left * right, on several threads.
template <class Work>
void multiplyInRuns(const Eigen::Ref<const Matrix>& left, const Matrix& right, const Work& work) {
    const int shares = Team::shares(left.rows(), right.size());
    std::vector<Matrix> products(shares, Matrix(std::min(probesPerRun, left.rows()), right.cols()));
    Team::divide(left.rows(), shares, [&](int share, Index begin, Index end) {
        for (Index first = begin; first < end; first += probesPerRun) {
            const Index count = std::min(probesPerRun, end - first);
            multiply(left.middleRows(first, count), right, products[share].topRows(count));
            work(first, count, products[share].topRows(count));
        }
    });
}

}  // namespace

std::span<const Drive> ErrorEstimate::drives() const {
    const std::span all(window_->drives);
    return transposed() ? all.first(problem_->signals()) : all.subspan(part_->index, 1);
}

Matrix ErrorEstimate::sampleModel(const ReducedModel::Truncation& truncation) const {
    const Spectrum& spectrum = truncation.spectrum.value();
    if (!transposed()) {
        return sampling().coordinates(spectrum, drives().front(), times_.all);
    }
    const Summand term{&spectrum, &model().readoutOf(truncation), 0, true};
    return sampling().outputs({{&term, 1}, drives(), 1}, times_.all);
}

void ErrorEstimate::update(const StateScale& known, const ShiftedSystem& system, ShortSteps& shortSteps) {
    const ReducedModel& model = this->model();
    if (sampled_ == model.order()) {
        return;
    }
    const bool exact = model.basis.exhausted();
    Matrix coarse;
    if (!exact && model.coarse.spectrum) {
        coarse = model.coarse.spectrum->dimension == sampled_ && finite ? samples : sampleModel(model.coarse);
    }
    Matrix fine = model.fine.spectrum ? sampleModel(model.fine) : Matrix();
    // A transposed model has no drive of its own. Its response to a step shows how far its basis has converged.
    const Matrix ofStep = transposed() && model.fine.spectrum && !exact
                              ? sampling().coordinates(*model.fine.spectrum, {.offset = 1}, times_.all)
                              : Matrix();
    samples = std::move(fine);
    sampled_ = model.order();
    finite = model.fine.spectrum && std::isfinite(samples.squaredNorm());
    residualSmall = finite && exact;
    isSearched = exact || times_.isComplete;
    errors.setConstant(transposed() ? 1 : problem_->probes(), residualSmall ? 0 : never);
    endError = {.energy = residualSmall ? 0 : never};
    if (finite && !transposed()) {
        endCoordinates = statesOf(model.basis, samples.rightCols(1));
        reached = {.energy = endCoordinates.norm()};
    }
    if (finite && !exact && coarse.size() > 0 && std::isfinite(coarse.squaredNorm())) {
        compareWith(coarse);
        if (!times_.compared.empty() && errors.size() > 0 && ShortSteps::areNeeded(*problem_, *window_)) {
            errors = errors.cwiseMax(missedLag(system, shortSteps));
        }
        checkResidual(transposed() ? ofStep : samples, transposed() ? StateScale{} : known);
    }
}

/// The fine truncation less the coarse one.
ModalSystem ErrorEstimate::differenceAt(const std::vector<Index>& probes) const {
    const ReducedModel& model = this->model();
    std::array<Matrix, 2> readouts;
    std::array<Vector, 2> overshoots;
    std::array<Summand, 2> terms;
    for (const std::size_t k : {0, 1}) {
        const ReducedModel::Truncation& truncation = k == 0 ? model.fine : model.coarse;
        const double sign = k == 0 ? 1 : -1;
        const auto readout = model.readoutOf(truncation).leftCols(truncation.order + 1);
        readouts[k] = sign * (transposed() ? Matrix(readout) : Matrix(readout(probes, Eigen::all)));
        overshoots[k] = transposed() ? Vector() : Vector(sign * truncation.overshoot(probes));
        terms[k] = {&truncation.spectrum.value(), &readouts[k], 0, transposed(), &overshoots[k]};
    }
    return {terms, drives(), std::ssize(probes)};
}

/// Each probe's error is the same residual through a filter of its own, so a few probes find the worst breakpoints for
/// all.
void ErrorEstimate::search() {
    if (isSearched || !errors.allFinite()) {
        return;
    }
    const Vector misses = errors.cwiseQuotient(ownOf(problem_->readout.absoluteTolerances));
    std::vector<Index> probes(errors.size());
    std::iota(probes.begin(), probes.end(), 0);
    const auto last = probes.begin() + std::min(errors.size(), defaults::searchedProbes);
    std::ranges::nth_element(probes, last, std::greater{}, [&](Index probe) { return misses(probe); });
    probes.erase(last, probes.end());

    const std::vector<WorstTime> worst = worstTimesOf(*problem_, *window_, differenceAt(probes));
    std::vector<double> times;
    for (std::size_t k = 0; k < probes.size(); ++k) {
        if (adjointMargin() * worst[k].size > errors(probes[k])) {
            errors(probes[k]) = adjointMargin() * worst[k].size;
            addTimesBehind(*window_, worst[k].breakpoint, worst[k].next, times);
        }
    }
    if (std::ssize(probes) < errors.size() && !times.empty()) {
        std::ranges::sort(times);
        const Drive& drive = drives().front();
        errors = errors.cwiseMax(differences(sampling().coordinates(model().fine.spectrum.value(), drive, times),
                                             sampling().coordinates(model().coarse.spectrum.value(), drive, times)));
    }
    isSearched = true;
}

double ErrorEstimate::adjointMargin() const {
    const bool nearBreakpoints = window_->resolution < defaults::nearBreakpointShare * problem_->finestScale;
    return transposed() && nearBreakpoints ? defaults::nearBreakpointMargin : 1;
}

/// For each of the model's drives, what `size` finds right behind its sharpest corner. That is given a drive from rest,
/// and the times.
template <class Size>
Vector ErrorEstimate::behindCorners(const Size& size) const {
    const auto behind = [&](double resolutions) { return window_->begin + resolutions * window_->resolution; };
    const std::array times{behind(1), behind(std::sqrt(defaults::offsetRatio)), behind(defaults::offsetRatio)};
    if (drives().front().signal == nullptr) {
        return Vector::Constant(1, size(drives().front(), times));
    }
    // The drive of the initial state may follow those of a transposed model.
    const auto corners = std::span(times_.corners).first(drives().size());
    const bool jumps = std::ranges::any_of(corners, [](const SharpestCorner& corner) { return corner.jump > 0; });
    const double ofSlope = size({.slope = 1}, times);
    const double ofJump = jumps ? size({.offset = 1}, times) : 0;
    Vector sizes(corners.size());
    std::ranges::transform(corners, sizes.begin(), [&](const SharpestCorner& corner) {
        return std::max(corner.slope * ofSlope, corner.jump * ofJump);
    });
    return sizes;
}

/// The model's errors, from a size for each of its drives and a gain for each row of its readout.
Vector ErrorEstimate::errorsFrom(const Vector& sizes, const Vector& gains) const {
    return transposed() ? Vector::Constant(1, sizes.cwiseProduct(gains).maxCoeff()) : Vector(sizes(0) * gains);
}

/// A corner rings a mesh in hundreds of modes that are too fast for either truncation. Both leave them out, and at any
/// one probe they can agree a hundred times better than they are right. Over the whole state they cannot. So each probe
/// is charged with the states' difference right behind the sharpest corner, times its gain. One that sees little of the
/// latest vectors, as behind a large capacitor, sees as little of that ringing.
Vector ErrorEstimate::missedRinging() const {
    const ReducedModel& model = this->model();
    const Vector differences = behindCorners([&](const Drive& drive, std::span<const double> times) {
        const Matrix change =
            stateChanges(model.basis, sampling().coordinates(model.fine.spectrum.value(), drive, times),
                         sampling().coordinates(model.coarse.spectrum.value(), drive, times));
        return defaults::missedRingingGain * change.colwise().norm().maxCoeff();
    });
    return errorsFrom(differences, model.gains.cwiseMin(defaults::lateGainRatio * model.lateGains()));
}

/// The residual right behind the sharpest corner, times what so short a step makes of it.
Vector ErrorEstimate::missedLag(const ShiftedSystem& system, ShortSteps& shortSteps) const {
    const Vector residuals = behindCorners([&](const Drive& drive, std::span<const double> times) {
        return sampling()
            .coordinates(model().fine.spectrum.value(), drive, times)
            .bottomRows<1>()
            .cwiseAbs()
            .maxCoeff();
    });
    return errorsFrom(residuals, shortSteps.gainsOf(model(), system, window_->resolution));
}

/// The largest at each probe, from the samples of both truncations at the same times.
Vector ErrorEstimate::differences(const Matrix& fine, const Matrix& coarse) const {
    const ReducedModel& model = this->model();
    Matrix change = fine;
    change.topRows(coarse.rows()) -= coarse;
    if (transposed()) {
        return adjointMargin() * change.cwiseAbs().rowwise().maxCoeff();
    }
    Vector worst = Vector::Zero(errors.size());
    const Vector fineLast = fine.bottomRows<1>().transpose();
    const Vector coarseLast = coarse.bottomRows<1>().transpose();
    multiplyInRuns(model.readout.leftCols(change.rows()), change, [&](Index first, Index count, const auto& atProbes) {
        const auto ofFine = model.fine.overshoot.segment(first, count);
        const auto ofCoarse = model.coarse.overshoot.segment(first, count);
        auto own = worst.segment(first, count);
        for (Index k = 0; k < change.cols(); ++k) {
            own = own.cwiseMax((atProbes.col(k) - fineLast(k) * ofFine + coarseLast(k) * ofCoarse).cwiseAbs());
        }
    });
    return worst;
}

Vector ErrorEstimate::differencesFrom(const Matrix& coarse) const {
    const ReducedModel& model = this->model();
    if (times_.compared.empty()) {
        return Vector::Zero(errors.size());
    }
    Vector worst = differences(samples(Eigen::all, times_.compared), coarse(Eigen::all, times_.compared));
    // Just after a jump, modes far faster than γ are at work. For those the residual is itself the error, and both
    // truncations can agree on having it taken off.
    if (!transposed() && !times_.afterJumps.empty()) {
        const double last = samples(samples.rows() - 1, times_.afterJumps).cwiseAbs().maxCoeff();
        worst = worst.cwiseMax(defaults::shareReachingAhead * last * model.fine.overshoot.cwiseAbs());
    }
    return worst;
}

void ErrorEstimate::compareWith(const Matrix& coarse) {
    const ReducedModel& model = this->model();
    errors = differencesFrom(coarse);
    if (problem_->canRing && !times_.compared.empty()) {
        errors = errors.cwiseMax(missedRinging());
    }
    if (transposed()) {
        endError = {};
        return;
    }
    const Matrix stateChange =
        stateChanges(model.basis, samples(Eigen::all, times_.handedOn), coarse(Eigen::all, times_.handedOn));
    Index worst = 0;
    endError = {.energy = stateChange.colwise().norm().maxCoeff(&worst)};
    if (problem_->handsOnAt(window_->end)) {
        Vector error = Vector::Zero(problem_->states());
        model.basis.addCombination(stateChange.col(worst), error);
        endError = peaksOf(*problem_, error);
    }
}

/// The model leaves the residual H(m+1, m) p_m / γ, along the next vector of the basis. It is weighed in volts and
/// amperes, where it is largest, since a line of picofarads beside a bank of microfarads is nothing in terms of energy.
void ErrorEstimate::checkResidual(const Matrix& coordinates, const StateScale& known) {
    const ReducedModel& model = this->model();
    const Index dimension = coordinates.rows() - 1;
    const auto last = coordinates.row(dimension).cwiseAbs();
    double integral = last(0) * (times_.all[0] - window_->begin);
    for (Index k = 1; k < last.size(); ++k) {
        // The geometric mean keeps a spike after a breakpoint from being spread over the gap to the next sample.
        integral += std::sqrt(last(k - 1) * last(k)) * (times_.all[k] - times_.all[k - 1]);
    }
    const double residual = model.basis.subdiagonal(dimension) * integral / model.fine.spectrum.value().gamma;
    const Matrix states = statesOf(model.basis, coordinates);
    Index largest = 0;
    states.colwise().squaredNorm().maxCoeff(&largest);
    Vector state = Vector::Zero(problem_->states());
    model.basis.addCombination(states.col(largest), state);
    const StateScale own = peaksOf(*problem_, state);
    const StateScale next = peaksOf(*problem_, model.basis.next());
    const double share =
        std::min(defaults::largestResidual, defaults::residualTolerances * problem_->options.tolerance);
    const bool negligible = residual <= defaults::negligibleResidual * std::max(own.energy, known.energy);
    residualSmall = negligible || (residual * next.volts <= share * std::max(own.volts, known.volts) &&
                                   residual * next.amps <= share * std::max(own.amps, known.amps));
    if (!transposed()) {
        reached = own;
    }
    if (!negligible) {
        addUnreachedProbes(residual, next);
    }
}

/// A quiet probe's tolerance can be far below what the residual is held to, and the models agree on it for nothing.
/// `next` is the size of the vector that the residual lies along.
void ErrorEstimate::addUnreachedProbes(double residual, const StateScale& next) {
    const ReducedModel& model = this->model();
    const Eigen::ArrayXd growing = model.unreachedRows();
    if (transposed()) {
        errors(0) =
            std::max(errors(0), growing.maxCoeff() * defaults::shareReachingAhead * residual * window_->driveNorm);
        return;
    }
    const Readout& readout = problem_->readout;
    const Eigen::ArrayXd nearby = (next.volts * readout.perVolt).cwiseMax(next.amps * readout.isCurrent);
    const auto gains = model.gains.array();
    const auto faint =
        (gains > defaults::unconnectedGain * nearby && gains < defaults::faintGain * nearby).cast<double>();
    errors = errors.array().max(defaults::shareReachingAhead * residual * nearby * growing.max(faint));
}

void ErrorEstimate::addValues(Matrix& values, Vector& magnitudes) const {
    if (!finite) {
        return;
    }
    const Matrix chosen = samples(Eigen::all, std::span(times_.common).last(values.cols()));
    if (transposed()) {
        values.row(part_->index) += chosen;
        magnitudes(part_->index) += samples.cwiseAbs().maxCoeff();
        return;
    }
    const auto readout = part_->model->readout.leftCols(samples.rows());
    const Vector peaks = samples.cwiseAbs().rowwise().maxCoeff();
    multiplyInRuns(readout, chosen, [&](Index first, Index count, const auto& own) {
        values.middleRows(first, count) += own;
        if (const Vector& overshoot = part_->model->fine.overshoot; overshoot.size() > 0) {
            values.middleRows(first, count).noalias() -= overshoot.segment(first, count) * chosen.bottomRows<1>();
        }
        // The direct term and the first vector's carry the cancellation; later vectors only mend it.
        for (Index column = 0; column < std::min<Index>(2, peaks.size()); ++column) {
            magnitudes.segment(first, count) += readout.col(column).segment(first, count).cwiseAbs() * peaks(column);
        }
    });
}

}  // namespace mexp

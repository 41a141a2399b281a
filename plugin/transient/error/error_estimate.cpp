#include "transient/error/error_estimate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense.hpp"
#include "modal/response.hpp"
#include "support/threads.hpp"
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

/// y = H p + |z| e1 f, for each column (f, p).
Matrix statesOf(const ArnoldiBasis& basis, const Eigen::Ref<const Matrix>& coordinates) {
    const Index dimension = coordinates.rows() - 1;
    Matrix states(dimension, coordinates.cols());
    if (dimension > 0) {
        multiply(basis.projected(dimension), coordinates.bottomRows(dimension), states);
        states.row(0) += basis.startNorm() * coordinates.row(0);
    }
    return states;
}

}  // namespace

Matrix ErrorEstimate::sample(const Summand& term, std::span<const Drive> drives, Index outputs) const {
    const ModalSystem system({&term, 1}, drives, outputs);
    Response response(system, window_->begin, window_->end);
    Matrix rows(system.size(), std::ssize(times_.all));
    for (Index k = 0; k < rows.cols(); ++k) {
        while (!response.advanceTowards(times_.all[k])) {
            problem_->interruption->check();
        }
        rows.col(k) = response.state().head(system.size());
    }
    Matrix samples(outputs, rows.cols());
    multiply(system.outputs, rows, samples);
    return samples;
}

/// A transposed model has no drive of its own. Its response to a step shows how far its basis has converged.
Matrix ErrorEstimate::sampleCoordinates(const Spectrum& spectrum) const {
    const Matrix identity = Matrix::Identity(spectrum.dimension + 1, spectrum.dimension + 1);
    const Drive drive = transposed() ? Drive{.offset = 1} : window_->drives[part_->index];
    return sample({&spectrum, &identity, 0, false}, {&drive, 1}, identity.rows());
}

Matrix ErrorEstimate::sampleModel(const ReducedModel::Truncation& truncation) const {
    const Spectrum& spectrum = truncation.spectrum.value();
    if (!transposed()) {
        return sampleCoordinates(spectrum);
    }
    const auto signals = std::span(window_->drives).first(problem_->signals());
    return sample({&spectrum, &model().readoutOf(truncation), 0, true}, signals, 1);
}

void ErrorEstimate::update(const StateScale& known) {
    const ReducedModel& model = this->model();
    if (sampled_ == model.order()) {
        return;
    }
    const bool exact = model.basis.exhausted();
    Matrix coarse;
    if (!exact && model.coarse.spectrum) {
        coarse = model.coarse.spectrum->dimension == sampled_ && finite ? samples_ : sampleModel(model.coarse);
    }
    Matrix fine = model.fine.spectrum ? sampleModel(model.fine) : Matrix();
    const Matrix ofStep =
        transposed() && model.fine.spectrum && !exact ? sampleCoordinates(*model.fine.spectrum) : Matrix();
    samples_ = std::move(fine);
    sampled_ = model.order();
    finite = model.fine.spectrum && std::isfinite(samples_.squaredNorm());
    residualSmall = finite && exact;
    errors.setConstant(transposed() ? 1 : problem_->probes(), residualSmall ? 0 : never);
    endError = {.energy = residualSmall ? 0 : never};
    if (finite && !transposed()) {
        endCoordinates = statesOf(model.basis, samples_.rightCols(1));
        reached = {.energy = endCoordinates.norm()};
    }
    if (finite && !exact && coarse.size() > 0 && std::isfinite(coarse.squaredNorm())) {
        compareWith(coarse);
        checkResidual(transposed() ? ofStep : samples_, transposed() ? StateScale{} : known);
    }
}

void ErrorEstimate::adopt(Reading reading) {
    errors = std::move(reading.errors);
    finite = reading.finite;
    residualSmall = reading.residualSmall;
    reached = reading.reached;
    endError = reading.endError;
    samples_ = std::move(reading.samples);
    sampled_ = model().order();
}

Vector ErrorEstimate::differencesFrom(const Matrix& coarse) const {
    const ReducedModel& model = this->model();
    Vector worst = Vector::Zero(errors.size());
    if (times_.compared.empty()) {
        return worst;
    }
    Matrix change = samples_(Eigen::all, times_.compared);
    change.topRows(coarse.rows()) -= coarse(Eigen::all, times_.compared);
    if (transposed()) {
        const bool nearBreakpoints = window_->resolution < defaults::nearBreakpointShare * problem_->finestScale;
        worst(0) = (nearBreakpoints ? defaults::nearBreakpointDoubt : 1) * change.cwiseAbs().maxCoeff();
        return worst;
    }
    const Vector fineLast = samples_(samples_.rows() - 1, times_.compared);
    const Vector coarseLast = coarse(coarse.rows() - 1, times_.compared);
    multiplyInRuns(
        model.readout.leftCols(change.rows()), change, [&](Index first, Index count, const auto& differences) {
            const auto ofFine = model.fine.overshoot.segment(first, count);
            const auto ofCoarse = model.coarse.overshoot.segment(first, count);
            auto own = worst.segment(first, count);
            for (Index k = 0; k < change.cols(); ++k) {
                own = own.cwiseMax((differences.col(k) - fineLast(k) * ofFine + coarseLast(k) * ofCoarse).cwiseAbs());
            }
        });
    // Just after a jump, modes far faster than γ are at work. For those the residual is itself the error, and both
    // truncations can agree on having it taken off.
    if (!times_.afterJumps.empty()) {
        const double last = samples_(samples_.rows() - 1, times_.afterJumps).cwiseAbs().maxCoeff();
        worst = worst.cwiseMax(defaults::shareReachingAhead * last * model.fine.overshoot.cwiseAbs());
    }
    return worst;
}

void ErrorEstimate::compareWith(const Matrix& coarse) {
    const ReducedModel& model = this->model();
    errors = differencesFrom(coarse);
    if (transposed()) {
        endError = {};
        return;
    }
    Matrix stateChange = statesOf(model.basis, samples_(Eigen::all, times_.handedOn));
    stateChange.topRows(coarse.rows() - 1) -= statesOf(model.basis, coarse(Eigen::all, times_.handedOn));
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
        chargeRowsAhead(residual, next);
    }
}

/// A quiet probe's tolerance can be far below what the residual is held to, and the models agree on it for nothing.
/// `next` is the size of the vector that the residual lies along.
void ErrorEstimate::chargeRowsAhead(double residual, const StateScale& next) {
    const ReducedModel& model = this->model();
    const Eigen::ArrayXd growing = model.rowsAhead();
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
    const Matrix chosen = samples_(Eigen::all, std::span(times_.common).last(values.cols()));
    if (transposed()) {
        values.row(part_->index) += chosen;
        magnitudes(part_->index) += samples_.cwiseAbs().maxCoeff();
        return;
    }
    const auto readout = part_->model->readout.leftCols(samples_.rows());
    const Vector peaks = samples_.cwiseAbs().rowwise().maxCoeff();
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

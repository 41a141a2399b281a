#include "transient/assessment.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "krylov/response.hpp"
#include "linalg/dense.hpp"
#include "linalg/team.hpp"

namespace mexp {

namespace {

/// The residual's integral may be this many tolerances, but no more than the second share, of the response.
constexpr double residualTolerances = 3e3;
constexpr double largestResidual = 0.05;

/// A residual below this share of the response's energy norm is rounding, wherever it lies.
constexpr double negligibleResidual = 1e-9;

/// This share of the residual's peak is taken to reach a probe that lies ahead of the basis. In diffusion the error
/// there was a fiftieth at most.
constexpr double shareReachingAhead = 0.1;

/// In a march, the errors of earlier steps can hide that a basis is approaching a probe. So a probe also counts as
/// ahead if it sees the basis this faintly, though by more than rounding.
constexpr double faintGain = 1e-7;
constexpr double unconnectedGain = 1e-14;

/// A transposed model cannot read its probe from V y, and so converges slowly where points lie within this share of
/// the finest time scale after a corner. Its error there has been five times its difference from the coarse model.
constexpr double nearCornerShare = 0.125;
constexpr double nearCornerDoubt = 3;

/// Probes are compared in runs of this many, which stay in the cache.
constexpr Index probesPerRun = 512;

/// Calls work(first, count, product) for runs of the rows of left * right, on several threads.
template <class Work>
void inRuns(const Eigen::Ref<const Matrix>& left, const Matrix& right, const Work& work) {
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
        multiply(basis.hessenberg(dimension), coordinates.bottomRows(dimension), states);
        states.row(0) += basis.startNorm() * coordinates.row(0);
    }
    return states;
}

StateScale peaksOf(const Problem& problem, const Vector& state) {
    return {state.norm(), state.cwiseProduct(problem.voltsPerState).cwiseAbs().maxCoeff(),
            state.cwiseProduct(problem.ampsPerState).cwiseAbs().maxCoeff()};
}

}  // namespace

Matrix Assessment::sample(const Term& term, std::span<const Drive> drives, Index outputs) const {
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

/// A transposed channel has no drive of its own. Its response to a step shows how far its basis has converged.
Matrix Assessment::sampleCoordinates(const Spectrum& spectrum) const {
    const Matrix identity = Matrix::Identity(spectrum.dimension + 1, spectrum.dimension + 1);
    const Drive drive = transposed() ? Drive{.offset = 1} : window_->drives[part_->port];
    return sample({&spectrum, &identity, 0, false}, {&drive, 1}, identity.rows());
}

Matrix Assessment::sampleModel(const Spectrum& spectrum) const {
    if (!transposed()) {
        return sampleCoordinates(spectrum);
    }
    const auto signals = std::span(window_->drives).first(problem_->signals());
    return sample({&spectrum, &part_->channel->readout, 0, true}, signals, 1);
}

void Assessment::update(const StateScale& known) {
    const Channel& channel = *part_->channel;
    if (sampled_ == channel.modelled) {
        return;
    }
    const bool exact = channel.basis.exhausted();
    Matrix coarse;
    if (!exact && channel.coarse) {
        coarse = channel.coarse->dimension == sampled_ && finite ? samples_ : sampleModel(*channel.coarse);
    }
    Matrix fine = channel.fine ? sampleModel(*channel.fine) : Matrix();
    const Matrix ofStep = transposed() && channel.fine && !exact ? sampleCoordinates(*channel.fine) : Matrix();
    samples_ = std::move(fine);
    sampled_ = channel.modelled;
    finite = channel.fine && std::isfinite(samples_.squaredNorm());
    residualSmall = finite && exact;
    errors.setConstant(transposed() ? 1 : problem_->probes(), residualSmall ? 0 : never);
    endError = {.energy = residualSmall ? 0 : never};
    if (finite && !transposed()) {
        endCoordinates = statesOf(channel.basis, samples_.rightCols(1));
        reached = {.energy = endCoordinates.norm()};
    }
    if (finite && !exact && coarse.size() > 0 && std::isfinite(coarse.squaredNorm())) {
        compareWith(coarse);
        checkResidual(transposed() ? ofStep : samples_, transposed() ? StateScale{} : known);
    }
}

void Assessment::compareWith(const Matrix& coarse) {
    const Channel& channel = *part_->channel;
    const Index compared = std::ssize(times_.compared);
    Matrix change = samples_(Eigen::all, times_.compared);
    change.topRows(coarse.rows()) -= coarse(Eigen::all, times_.compared);
    errors.setZero();
    if (transposed()) {
        const bool nearCorners = window_->resolution < nearCornerShare * problem_->finestScale;
        errors(0) = compared > 0 ? (nearCorners ? nearCornerDoubt : 1) * change.cwiseAbs().maxCoeff() : 0;
        endError = {};
        return;
    }
    change.conservativeResize(change.rows() + 1, Eigen::NoChange);
    change.bottomRows(1) = coarse(coarse.rows() - 1, times_.compared);
    inRuns(channel.readout.leftCols(change.rows()), change, [&](Index first, Index count, const auto& differences) {
        auto worst = errors.segment(first, count);
        for (Index column = 0; column < compared; ++column) {
            worst = worst.cwiseMax(differences.col(column).cwiseAbs());
        }
    });
    Matrix stateChange = statesOf(channel.basis, samples_(Eigen::all, times_.handedOn));
    stateChange.topRows(coarse.rows() - 1) -= statesOf(channel.basis, coarse(Eigen::all, times_.handedOn));
    Index worst = 0;
    endError = {.energy = stateChange.colwise().norm().maxCoeff(&worst)};
    if (window_->end < problem_->analysis->stop) {
        Vector error = Vector::Zero(problem_->states());
        channel.basis.addCombination(stateChange.col(worst), error);
        endError = peaksOf(*problem_, error);
    }
}

/// The model leaves the residual leak p_m / γ, along the next vector of the basis. It is weighed in volts and amperes,
/// where it is largest, since a line of picofarads beside a bank of microfarads is nothing in terms of energy.
void Assessment::checkResidual(const Matrix& coordinates, const StateScale& known) {
    const Channel& channel = *part_->channel;
    const Index dimension = coordinates.rows() - 1;
    const auto last = coordinates.row(dimension).cwiseAbs();
    double integral = last(0) * (times_.all[0] - window_->begin);
    for (Index k = 1; k < last.size(); ++k) {
        // The geometric mean keeps a spike after a corner from being spread over the gap to the next sample.
        integral += std::sqrt(last(k - 1) * last(k)) * (times_.all[k] - times_.all[k - 1]);
    }
    const double residual = channel.basis.leak(dimension) * integral / channel.fine.value().gamma;
    const Matrix states = statesOf(channel.basis, coordinates);
    Index largest = 0;
    states.colwise().squaredNorm().maxCoeff(&largest);
    Vector state = Vector::Zero(problem_->states());
    channel.basis.addCombination(states.col(largest), state);
    const StateScale own = peaksOf(*problem_, state);
    const StateScale next = peaksOf(*problem_, channel.basis.newest());
    const double share = std::min(largestResidual, residualTolerances * problem_->options.tolerance);
    const bool negligible = residual <= negligibleResidual * std::max(own.energy, known.energy);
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
void Assessment::chargeRowsAhead(double residual, const StateScale& next) {
    const Channel& channel = *part_->channel;
    const Eigen::ArrayXd growing = channel.rowsAhead();
    if (transposed()) {
        errors(0) = std::max(errors(0), growing.maxCoeff() * shareReachingAhead * residual * window_->driveNorm);
        return;
    }
    const Readout& readout = problem_->readout;
    const Eigen::ArrayXd nearby = (next.volts * readout.perVolt).cwiseMax(next.amps * readout.isCurrent);
    const auto gains = channel.gains.array();
    const auto faint = (gains > unconnectedGain * nearby && gains < faintGain * nearby).cast<double>();
    errors = errors.array().max(shareReachingAhead * residual * nearby * growing.max(faint));
}

void Assessment::addValues(Matrix& values, Vector& magnitudes) const {
    if (!finite) {
        return;
    }
    const Matrix chosen = samples_(Eigen::all, std::span(times_.common).last(values.cols()));
    if (transposed()) {
        values.row(part_->port) += chosen;
        magnitudes(part_->port) += samples_.cwiseAbs().maxCoeff();
        return;
    }
    const auto readout = part_->channel->readout.leftCols(samples_.rows());
    const Vector peaks = samples_.cwiseAbs().rowwise().maxCoeff();
    inRuns(readout, chosen, [&](Index first, Index count, const auto& own) {
        values.middleRows(first, count) += own;
        // The direct term and the first vector's carry the cancellation; later vectors only mend it.
        for (Index column = 0; column < std::min<Index>(2, peaks.size()); ++column) {
            magnitudes.segment(first, count) += readout.col(column).segment(first, count).cwiseAbs() * peaks(column);
        }
    });
}

}  // namespace mexp

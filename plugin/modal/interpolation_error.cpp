#include "modal/interpolation_error.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "linalg/simd/kernels.hpp"

namespace mexp {

namespace {

using Row = ModalSystem::Row;

/// Interpolation over a step h errs by at most h²/8 of the second derivative with a line, and by √3 h³/216 of the
/// third with a parabola. However long the step, they err by at most 2 and 2.25 times the amplitude.
constexpr double lineShare = 0.125;
constexpr double parabolaShare = 0.00802;
constexpr double lineLimit = 2;
constexpr double parabolaLimit = 2.25;

/// A mode follows a tone that is slower than it by this factor.
constexpr double followingRatio = 2;

double growthOver(double rate, double step) {
    constexpr double largestExponent = 100;  // enough to force a split, and finite
    return rate > 0 ? std::exp(std::min(rate * step, largestExponent)) : 1;
}

/// The bounds for an exponential whose second derivative starts at 1.
InterpolationError::Bounds unitBounds(Complex rate, double step) {
    const double squared = std::norm(rate);
    const double growth = growthOver(rate.real(), step);
    return {growth * std::min(lineShare * step * step, lineLimit / squared),
            growth * std::min(parabolaShare * std::sqrt(squared) * step * step * step, parabolaLimit / squared)};
}

/// The amplitude of a tone that bends as much as a mode does under a unit of it, beyond the mode's free part.
/// A mode that does not follow has no forced part taken off, so its second derivative gains up to rate + tone.
double responseTo(double tone, double rate) {
    return rate > followingRatio * tone ? followingRatio / rate : std::max(followingRatio, 1 + rate / tone) / tone;
}

double radiansWhileVisible(Complex rate, double amplitude, double duration) {
    if (!(amplitude > 1)) {
        return 0;
    }
    return std::abs(rate.imag()) *
           (rate.real() < 0 ? std::min(duration, std::log(amplitude) / -rate.real()) : duration);
}

}  // namespace

InterpolationError::InterpolationError(const ModalSystem& system, const Vector& weights, Index firstOutput)
    : system_(&system), firstOutput_(firstOutput), rates_(Vector::Zero(2 * system.size())), cache_(2 * system.size()) {
    for (Index row = 0; row < system.size(); ++row) {
        rates_(row) = system.rates[row].real();
        rates_(system.size() + row) = (row % 2 == 0 ? -1 : 1) * system.rates[row].imag();
    }
    for (const auto& link : system.toneGains) {
        const Complex tone = system.toneRates[link.tone];
        const Complex rate = system.rates[link.row];
        if (std::abs(rate) > followingRatio * std::abs(tone)) {
            forcedParts_.push_back({link.row, link.tone, 0.5 * link.gain / (tone - rate),
                                    0.5 * std::conj(link.gain) / (std::conj(tone) - rate)});
        }
    }
    for (const auto& cluster : system.clusters) {
        const Index size = cluster.rates.rows();
        ClusterData& data = clusters_.emplace_back();
        data.growth = cluster.rates.diagonal().real().maxCoeff();
        data.inverse = cluster.rates.partialPivLu().inverse();
        data.forcedPart = ComplexMatrix::Zero(size, cluster.toneGains.cols());
        for (Index column = 0; column < data.forcedPart.cols(); ++column) {
            const Complex rate = system.toneRates[cluster.tones[column / 2]];
            const Complex tone = column % 2 == 0 ? rate : std::conj(rate);
            if ((cluster.rates.diagonal().array() - tone).abs().minCoeff() > std::abs(tone) / followingRatio) {
                const ComplexMatrix shifted = tone * ComplexMatrix::Identity(size, size) - cluster.rates;
                data.forcedPart.col(column) = shifted.partialPivLu().inverse() * cluster.toneGains.col(column);
            }
        }
    }
    reweigh(weights);
}

void InterpolationError::reweigh(const Vector& weights) {
    const ModalSystem& system = *system_;
    cache_.clear();
    rowWeights_.setZero(system.size());
    toneWeights_.setZero(std::ssize(system.toneRates));
    if (weights.size() == 0) {
        return;
    }
    const auto outputs = system.outputs.middleRows(firstOutput_, weights.size());
    for (Index row = 0; row < system.size(); ++row) {
        const auto weighted = outputs.col(row).array() * weights.array();
        if (system.rows[row] == Row::realPart) {
            const auto other = outputs.col(row + 1).array() * weights.array();
            rowWeights_.segment<2>(row++).setConstant(std::sqrt((weighted.square() + other.square()).maxCoeff()));
        } else {
            rowWeights_(row) = weighted.abs().maxCoeff();
        }
    }
    for (const auto& link : system.toneGains) {
        const double response =
            system.rows[link.row] == Row::follower
                ? 1
                : responseTo(std::abs(system.toneRates[link.tone]), std::abs(system.rates[link.row]));
        toneWeights_(link.tone) += rowWeights_(link.row) * std::abs(link.gain) * response;
    }
    for (std::size_t k = 0; k < clusters_.size(); ++k) {
        const auto& cluster = system.clusters[k];
        ClusterData& data = clusters_[k];
        const auto columns = outputs.middleCols(cluster.row, 2 * cluster.rates.rows());
        data.weight = columns.rowwise().norm().cwiseProduct(weights).maxCoeff();
        for (Index column = 0; column < data.forcedPart.cols(); ++column) {
            const Index tone = cluster.tones[column / 2];
            const double forced = data.forcedPart.col(column).norm();
            const double resonant = cluster.toneGains.col(column).norm() / std::abs(system.toneRates[tone]);
            toneWeights_(tone) += data.weight * (forced > 0 ? forced : (1 + followingRatio) * resonant);
        }
    }
}

Vector InterpolationError::weightsFor(double step) const {
    const Index size = system_->size();
    Vector weights = Vector::Zero(2 * size);
    for (Index row = 0; row < size; ++row) {
        if (system_->rows[row] != Row::follower && system_->rows[row] != Row::clustered) {
            const Bounds unit = unitBounds(system_->rates[row], step);
            weights(row) = rowWeights_(row) * unit.fromLine;
            weights(size + row) = rowWeights_(row) * unit.fromParabola;
        }
    }
    return weights;
}

const double* InterpolationError::freePart(const double* state) {
    if (forcedParts_.empty()) {
        return state;
    }
    free_ = Eigen::Map<const Vector>(state, system_->size());
    for (const ForcedPart& part : forcedParts_) {
        const Complex amplitude = system_->amplitude(state, part.tone);
        const Complex forced = part.perAmplitude * amplitude + part.perConjugate * std::conj(amplitude);
        system_->addToMode(part.row, -forced, free_.data());
    }
    return free_.data();
}

void InterpolationError::addClusters(const double* state, double step, Bounds& bounds) const {
    for (std::size_t k = 0; k < clusters_.size(); ++k) {
        const ClusterData& data = clusters_[k];
        const ComplexMatrix& rates = system_->clusters[k].rates;
        const Index size = rates.rows();
        const ComplexVector parts = system_->gather(system_->clusters[k], state);
        const ComplexVector free = parts.head(size) - data.forcedPart * parts.tail(data.forcedPart.cols());
        const ComplexVector curvature =
            rates * (rates * free + parts.segment(size, size)) + parts.segment(2 * size, size);
        const double amplitude = (data.inverse * (data.inverse * curvature)).norm();
        const double scale = data.weight * growthOver(data.growth, step) * step * step;
        // fmin passes over the amplitude of a singular cluster, which is not a number.
        bounds.fromLine += scale * std::fmin(lineShare * curvature.norm(), lineLimit * amplitude / (step * step));
        bounds.fromParabola += scale * std::fmin(parabolaShare * step * (rates * curvature).norm(),
                                                 parabolaLimit * amplitude / (step * step));
    }
}

InterpolationError::Bounds InterpolationError::over(const double* state, double step) {
    const Index size = system_->size();
    const Vector& weights = cache_.get(step, [&] { return weightsFor(step); });
    const linalg::CurvatureSums sums =
        linalg::kernels().sumCurvatures(size, rates_.data(), weights.data(), freePart(state), state + size);
    Bounds bounds{sums.first, sums.second};
    for (Index tone = 0; tone < toneWeights_.size(); ++tone) {
        const Complex rate = system_->toneRates[tone];
        const double curvature =
            toneWeights_(tone) * std::sqrt(std::norm(system_->amplitude(state, tone))) * std::norm(rate);
        const Bounds unit = unitBounds(rate, step);
        bounds.fromLine += curvature * unit.fromLine;
        bounds.fromParabola += curvature * unit.fromParabola;
    }
    addClusters(state, step, bounds);
    return bounds;
}

double InterpolationError::between(const double* before, const double* after) const {
    using View = Eigen::Map<const Vector>;
    return (View(after, system_->size()) - View(before, system_->size())).cwiseAbs().dot(rowWeights_);
}

/// The amplitude of the mode whose real part is in this row, about the line that its forcing leads it along.
double InterpolationError::ringingOf(Index row, const double* state, const double* free) const {
    const Index size = system_->size();
    const Complex rate = system_->rates[row];
    const Complex value(state[size + row], state[size + row + 1]);
    const Complex slope(state[2 * size + row], state[2 * size + row + 1]);
    return rowWeights_(row) * std::abs(Complex(free[row], free[row + 1]) + (value + slope / rate) / rate);
}

double InterpolationError::briefRinging(const double* state, double life) {
    const double* free = freePart(state);
    double squares = 0;
    for (Index row = 0; row < system_->size(); ++row) {
        if (system_->rows[row] == Row::realPart && -system_->rates[row].real() * life > 1) {
            squares += std::pow(ringingOf(row, state, free), 2);
        }
    }
    return std::sqrt(squares);
}

double InterpolationError::longestRinging(const double* state, double duration) {
    const ModalSystem& system = *system_;
    const double* free = freePart(state);
    double radians = 0;
    for (Index row = 0; row < system.size(); ++row) {
        if (system.rows[row] == Row::realPart) {
            radians = std::max(radians, radiansWhileVisible(system.rates[row], ringingOf(row, state, free), duration));
        }
    }
    for (Index tone = 0; tone < toneWeights_.size(); ++tone) {
        const double amplitude = toneWeights_(tone) * std::abs(system.amplitude(state, tone));
        radians = std::max(radians, radiansWhileVisible(system.toneRates[tone], amplitude, duration));
    }
    return radians;
}

}  // namespace mexp

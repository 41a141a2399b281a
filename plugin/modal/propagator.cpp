#include "modal/propagator.hpp"

#include <cmath>

#include "linalg/simd/kernels.hpp"
#include "modal/phi_functions.hpp"

namespace mexp {

namespace {

using Row = ModalSystem::Row;

/// ∫ exp(rate (step - τ)) exp(tone τ) dτ over the step; right at resonance too.
Complex toneResponse(Complex rate, Complex tone, double step) {
    if (rate.real() < tone.real()) {
        std::swap(rate, tone);
    }
    return std::exp(rate * step) * step * phiFunctions((tone - rate) * step)[1];
}

}  // namespace

Propagator::Propagator(const ModalSystem& system)
    : system_(&system),
      clusterStates_(system.clusters.size()),
      cache_(6 * system.size() + 4 * std::ssize(system.toneGains)) {
    for (const auto& cluster : system.clusters) {
        ComplexVector rates(2 * cluster.tones.size());
        for (Index k = 0; k < std::ssize(cluster.tones); ++k) {
            rates(2 * k) = system.toneRates[cluster.tones[k]];
            rates(2 * k + 1) = std::conj(rates(2 * k));
        }
        flows_.emplace_back(cluster.rates, cluster.toneGains, rates);
    }
}

Propagator::Factors Propagator::factorsFor(double step) const {
    const ModalSystem& system = *system_;
    const Index size = system.size();
    Factors factors{Vector::Zero(6 * size), {}, {}};
    auto table = factors.modes.reshaped(size, 6);
    const std::array<double, 3> powers{1, step, step * step};
    for (Index row = 0; row < size; ++row) {
        if (system.rows[row] == Row::follower) {
            table(row, 2) = 1;
            table(row, 4) = step;
        } else if (system.rows[row] == Row::real) {
            const auto phi = phiFunctions(system.rates[row].real() * step);
            for (Index k = 0; k < 3; ++k) {
                table(row, 2 * k) = phi[k] * powers[k];
            }
        } else if (system.rows[row] == Row::realPart) {
            const auto phi = phiFunctions(system.rates[row] * step);
            for (Index k = 0; k < 3; ++k) {
                table(row, 2 * k) = table(row + 1, 2 * k) = phi[k].real() * powers[k];
                table(row + 1, 2 * k + 1) = phi[k].imag() * powers[k];
                table(row, 2 * k + 1) = -table(row + 1, 2 * k + 1);
            }
        }
    }
    for (const Complex rate : system.toneRates) {
        factors.tones.push_back(std::exp(rate * step));
    }
    for (const auto& link : system.toneGains) {
        // Re(gain c) = (gain c + its conjugate) / 2, and each half is a plain exponential.
        const Complex tone = system.toneRates[link.tone];
        const Complex rate = system.rates[link.row];
        const bool follows = system.rows[link.row] == Row::follower;
        const Complex plus = link.gain * (follows ? factors.tones[link.tone] : toneResponse(rate, tone, step));
        const Complex minus =
            rate.imag() == 0 ? std::conj(plus) : std::conj(link.gain) * toneResponse(rate, std::conj(tone), step);
        factors.links.push_back({(plus + minus) * 0.5, (plus - minus) * Complex(0, 0.5)});
    }
    return factors;
}

void Propagator::advance(const double* from, double step, double* to) {
    const ModalSystem& system = *system_;
    const Factors& factors = cache_.get(step, [&] { return factorsFor(step); });
    for (std::size_t k = 0; k < flows_.size(); ++k) {
        clusterStates_[k] = system.gather(system.clusters[k], from);
        flows_[k].advance(clusterStates_[k], step);
    }
    linalg::kernels().advanceModes(system.size(), factors.modes.data(), step, from, to);
    for (std::size_t k = 0; k < flows_.size(); ++k) {
        const auto& cluster = system.clusters[k];
        for (Index mode = 0; mode < cluster.rates.rows(); ++mode) {
            to[cluster.row + 2 * mode] = clusterStates_[k](mode).real();
            to[cluster.row + 2 * mode + 1] = clusterStates_[k](mode).imag();
        }
    }
    for (std::size_t k = 0; k < factors.links.size(); ++k) {
        const auto& link = system.toneGains[k];
        const Complex amplitude = system.amplitude(from, link.tone);
        system.addToMode(link.row, factors.links[k][0] * amplitude.real() + factors.links[k][1] * amplitude.imag(), to);
    }
    double* amplitudes = to + 3 * system.size();
    for (Index tone = 0; tone < std::ssize(factors.tones); ++tone) {
        const Complex amplitude = system.amplitude(from, tone) * factors.tones[tone];
        amplitudes[2 * tone] = amplitude.real();
        amplitudes[2 * tone + 1] = amplitude.imag();
    }
}

}  // namespace mexp

#include "transient/slices/ringing.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"
#include "support/scatter.hpp"
#include "support/times.hpp"
#include "transient/model/reduced_model.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// An edge that is shorter than this share of a step counts as a jump.
constexpr double sharpShare = 0.125;

/// The corners of all signals over the run.
struct Corners {
    Vector sizes;           ///< For each signal, the root of the sum of the squares of its changes of slope.
    double count = 0;       ///< Of the signal that has the fewest.
    double sharpness = 0;   ///< The greatest share of a size that stands for jumps.
};

double slopeOf(const Piece& piece, std::span<const Complex> rates, double since, double fastest) {
    double slope = piece.slope;
    for (std::size_t k = 0; k < piece.amplitudes.size(); ++k) {
        slope += (piece.amplitudes[k] * rates[k] * std::exp(rates[k] * since)).real() * std::min(1.0, fastest / std::abs(rates[k]));
    }
    return slope;
}

Corners cornersOf(const Problem& problem, double step) {
    constexpr double piecesLookedAt = 4096;
    const Analysis& analysis = *problem.analysis;
    const double sharpEdge = sharpShare * step;
    Corners corners{Vector::Zero(problem.signals() + 1), never};
    for (Index k = 0; k < problem.signals(); ++k) {
        const Signal& signal = problem.excitation.signals[k];
        double ofSlopes = 0;
        double ofJumps = 0;
        double count = 0;
        double time = analysis.begin;
        for (double before = 0; time < analysis.stop && count < piecesLookedAt; ++count) {
            const Piece piece = signal.pieceAt(time);
            const double length = std::min(piece.end, analysis.stop) - piece.begin;
            const bool isSharp = length < sharpEdge;
            ofJumps += std::pow((piece.jump + (isSharp ? piece.slope * length : 0)) / sharpEdge, 2);
            if (!isSharp) {
                ofSlopes += std::pow(slopeOf(piece, signal.rates(), 0, 1 / sharpEdge) - before, 2);
                before = slopeOf(piece, signal.rates(), length, 1 / sharpEdge);
            }
            time = piece.end;
        }
        const double repeats = std::max(1.0, problem.span() / (time - analysis.begin));
        corners.sizes(k) = std::sqrt(repeats * (ofSlopes + ofJumps)) * (scattered((k + 1) * (k + 1)) < 0.5 ? 1 : -1);
        corners.count = std::min(corners.count, std::max(1.0, repeats * count - 1));
        corners.sharpness = std::max(corners.sharpness, ofJumps > 0 ? std::sqrt(ofJumps / (ofSlopes + ofJumps)) : 0);
    }
    return corners;
}

/// Arnoldi's H damps what its basis has not resolved. Projecting C and G on the solves themselves gives the harmonic
/// Ritz values instead: those of H with  h² H⁻ᵀ e_m  added to its last column, where h leads out of the basis.
std::optional<Spectrum> undampedSpectrum(const ArnoldiBasis& basis, const SpectrumHints& hints) {
    const Index order = basis.dimension();
    Matrix hessenberg = Matrix::Zero(order + 1, order);
    hessenberg.topRows(order) = basis.projected(order);
    if (!basis.exhausted()) {
        const Matrix transposed = basis.projected(order).transpose();
        const Vector last = std::pow(basis.subdiagonal(order), 2) * Vector::Unit(order, order - 1);
        hessenberg.col(order - 1).head(order) += transposed.partialPivLu().solve(last);
    }
    return hessenberg.allFinite() ? decompose(hessenberg, basis.startNorm(), hints) : std::nullopt;
}

}  // namespace

Vector lastingRinging(const Problem& problem, const ShiftedSystem& system, double step, double after) {
    Vector ringing = Vector::Zero(problem.probes());
    if (!problem.canRing || problem.signals() == 0) {
        return ringing;
    }
    const Corners corners = cornersOf(problem, step);
    ShiftedSystem::Workspace workspace;
    Solve solve{nullptr, corners.sizes.sparseView(0, 0), {}, {}, {}};
    system.apply({&solve, 1}, Side::plain, workspace);
    ReducedModel model(std::move(solve.image), solve.values, Side::plain);
    solve.sources.setZero();
    while (model.basis.dimension() < defaults::ringingOrder && !model.basis.exhausted()) {
        problem.interruption->check();
        solve.state = &model.basis.next();
        system.apply({&solve, 1}, Side::plain, workspace);
        model.extend(solve, -1);
    }
    const Index order = model.basis.dimension();
    const auto spectrum = order > 0 ? undampedSpectrum(model.basis, {system.gamma(), problem.equations.passive, problem.span()}) : std::nullopt;
    if (!spectrum) {
        return ringing;
    }

    const double steps = problem.span() / step;
    Matrix shape(order, 2);
    Matrix atProbes(problem.probes(), 2);
    for (const Spectrum::Mode& mode : spectrum->oscillating) {
        const double speed = std::abs(mode.rate) * step;
        const double decay = std::max(0.0, -mode.rate.real());
        const double life = std::min(steps, 1 / (2 * decay * step));  // of its energy, in steps
        const double alive = std::min(1.0, 1 / corners.count + defaults::cornerBunching * life / steps);
        const double missed = std::min(1.0, defaults::lossPerJump * std::pow(speed / defaults::gammasPerStep, 4) * (1 + 2 * life));
        // A unit change of slope sets the mode off by this much, and a jump by its rate times as much.
        const double start = std::abs(mode.gain * (1.0 - system.gamma() * mode.rate) / (mode.rate * mode.rate)) *
                             std::max(1.0, corners.sharpness * sharpShare * speed);
        if (speed > 1) {
            shape << mode.shape.real(), mode.shape.imag();
            multiply(model.readout.middleCols(1, order), shape, atProbes);
            ringing += start * missed * std::exp(-decay * after) * std::sqrt(alive) * atProbes.rowwise().norm();
        }
    }
    return defaults::ringingMargin * ringing;
}

}  // namespace mexp

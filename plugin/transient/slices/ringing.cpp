#include "transient/slices/ringing.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "linalg/dense.hpp"
#include "support/scatter.hpp"
#include "support/times.hpp"
#include "transient/error/corners.hpp"
#include "transient/model/growth.hpp"
#include "transient/slices/cubic.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// The corners of all signals over the run.
struct Corners {
    Vector sizes;          ///< For each signal, its greatest change of slope.
    double count = 0;      ///< Of the signal that has the most.
    double sharpness = 0;  ///< The greatest share of a size that stands for a jump.
};

Corners cornersOf(const Problem& problem, double step, const SlicePlan& plan) {
    const double sharpEdge = defaults::quietShare * step;
    const bool hasShocks = !plan.shocks.empty();
    Corners corners{Vector::Zero(problem.signals())};
    for (Index k = 0; k < problem.signals(); ++k) {
        const Signal& signal = problem.excitation.signals[k];
        const auto [ofSlopes, jump] =
            sharpestCornerOf(signal, problem.begin, problem.stop,
                             hasShocks ? defaults::quietShare * plan.step : sharpEdge, 1 / sharpEdge);
        const double ofJumps = hasShocks ? 0 : jump / sharpEdge;
        corners.sizes(k) = std::max(ofSlopes, ofJumps);
        corners.count =
            std::max(corners.count, signal.breakpointCount(problem.stop) - signal.breakpointCount(problem.begin));
        corners.sharpness = std::max(corners.sharpness, ofJumps > 0 ? ofJumps / std::max(ofSlopes, ofJumps) : 0);
    }
    return corners;
}

/// Arnoldi's H damps what its basis has not resolved. Projecting C and G on the solves themselves gives the harmonic
/// Ritz values instead: those of H with  h² H⁻ᵀ e_m  added to its last column, where h leads out of the basis.
/// Where that fails, H has to do.
std::optional<Spectrum> undampedSpectrum(const ArnoldiBasis& basis, const SpectrumHints& hints) {
    const Index order = basis.dimension();
    Matrix hessenberg = Matrix::Zero(order + 1, order);
    hessenberg.topRows(order) = basis.projected(order);
    if (!basis.exhausted()) {
        const Matrix transposed = basis.projected(order).transpose();
        const Vector last = std::pow(basis.subdiagonal(order), 2) * Vector::Unit(order, order - 1);
        hessenberg.col(order - 1).head(order) += transposed.partialPivLu().solve(last);
    }
    std::optional<Spectrum> spectrum =
        hessenberg.allFinite() ? decompose(hessenberg, basis.startNorm(), hints) : std::nullopt;
    return spectrum ? std::move(spectrum) : decompose(basis, order, hints);
}

/// What one step misses of exp(z t / H).
double lossPerStep(Complex z) {
    const Complex mean = 1.0 / (1.0 - z / defaults::gammasPerStep);
    const Eigen::Vector4d weights = pointsOfMeans(1).row(3);
    return std::abs(mean * (weights(0) + mean * (weights(1) + mean * (weights(2) + mean * weights(3)))) - std::exp(z));
}

/// The size of the jump that it leaves.
double jumpOf(Complex z) {
    return std::pow(std::abs(z / (defaults::gammasPerStep - z)), linalg::cubicTerms);
}

}  // namespace

SourceWeights underRandomSigns(const Vector& sizes, Index pattern) {
    Vector weights = Vector::Zero(sizes.size() + 1);
    for (Index signal = 0; signal < sizes.size(); ++signal) {
        weights(signal) = scattered((signal + 1) * (signal + pattern + 1)) < 0.5 ? sizes(signal) : -sizes(signal);
    }
    return weights.sparseView(0, 0);
}

Ringing MissedRinging::ofCorners() const {
    const Corners corners = cornersOf(*problem_, step_, *plan_);
    Ringing worst{Vector::Zero(problem_->probes()), Vector::Zero(problem_->probes())};
    for (Index pattern = 0; pattern < std::min(plan_->signPatterns, problem_->signals()); ++pattern) {
        worst.raiseTo(ofResponse({nullptr, underRandomSigns(corners.sizes, pattern), {}, {}, {}}, corners.count,
                                 corners.sharpness * defaults::quietShare * step_, nullptr));
    }
    return worst;
}

Ringing MissedRinging::ofState(const Vector& state, const Vector& sources, const Survey& survey) const {
    return ofResponse({&state, sources.sparseView(0, 0), {}, {}, {}}, static_cast<double>(plan_->shocks.size()), 0,
                      &survey);
}

/// Without a state, the solve's sources are slopes, and jump by as much as they rise in `rampTime`. The cause comes
/// so many more times in the run. A state comes with the survey of the steps from it.
Ringing MissedRinging::ofResponse(Solve solve, double repeats, double rampTime, const Survey* survey) const {
    const Problem& problem = *problem_;
    const bool isRamp = solve.state == nullptr;
    Ringing ringing{Vector::Zero(problem.probes()), Vector::Zero(problem.probes())};
    if (!problem.canRing || (isRamp && solve.sources.nonZeros() == 0)) {
        return ringing;
    }
    ShiftedSystem::Workspace workspace;
    system_->apply({&solve, 1}, Side::plain, workspace);
    ReducedModel model(isRamp ? std::move(solve.image) : changeOf(solve), solve.values, Side::plain);
    Growth{problem, *system_, {defaults::ringingOrder}, false}.extend(std::array{&model}, workspace);
    const Index order = model.basis.dimension();
    const auto spectrum =
        order > 0 ? undampedSpectrum(model.basis, {system_->gamma(), problem.equations.passive, problem.span()})
                  : std::nullopt;
    if (!spectrum) {
        return ringing;
    }

    const double duration = isRamp ? problem.span() : survey->duration;
    Matrix shape(order, 2);
    Matrix atProbes(problem.probes(), 2);
    for (const Spectrum::Mode& mode : spectrum->oscillating) {
        const double speed = std::abs(mode.rate);
        if (speed * step_ < defaults::leastRingingTurn) {
            continue;
        }
        const double decay = std::max(0.0, -mode.rate.real());
        const double life = std::min(problem.span(), 1 / decay);
        // What a slower mode loses beyond one slice shows where the slices meet.
        const bool isSlow = speed * step_ < 1;
        const double adding = isSlow ? 1 : 1 + repeats * life / problem.span();
        const double steps =
            std::min({life / step_, duration / step_, isSlow ? static_cast<double>(defaults::mostSliceSteps) : never});
        const double missed = std::min(1.0, lossPerStep(mode.rate * step_) * std::max(1.0, steps));
        const double halfPeriod = std::numbers::pi / std::abs(mode.rate.imag());
        const double ofJump = std::abs(mode.gain * (1.0 - system_->gamma() * mode.rate)) / speed;
        shape << mode.shape.real(), mode.shape.imag();
        multiply(model.readout.middleCols(1, order), shape, atProbes);
        Vector sizes = ofJump * (isRamp ? std::max(1 / speed, rampTime) : 1) * atProbes.rowwise().norm();
        const double residual = model.basis.subdiagonal(order) * std::abs(mode.shape(order - 1)) / mode.shape.norm();
        const bool isLone = residual < defaults::loneModeResidual;
        if (!isRamp) {
            // It would have left a jump. Even at a zero of the probe a lone mode leaves one, of its slope times γ.
            const double hidden = isLone ? defaults::gammasPerStep + speed * step_ : 1;
            sizes = sizes.cwiseMin(defaults::overestimate * hidden / jumpOf(mode.rate * step_) * survey->jumps);
        }
        const double withinStep = isLone && speed * step_ < defaults::mostRoundedTurn ? jumpOf(mode.rate * step_) : 0;
        const auto missedAfter = [&](double time) {
            return std::max(withinStep, adding * missed * std::exp(-decay * time));
        };
        ringing.anywhere += (missedAfter(halfPeriod) * sizes).cwiseAbs2();
        ringing.later += (missedAfter(std::max(halfPeriod, after_)) * sizes).cwiseAbs2();
    }
    return {defaults::ringingMargin * ringing.anywhere.cwiseSqrt(),
            defaults::ringingMargin * ringing.later.cwiseSqrt()};
}

}  // namespace mexp

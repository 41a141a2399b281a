#include "transient/error/rounding.hpp"

#include <Eigen/Eigenvalues>
#include <array>
#include <cmath>
#include <deque>
#include <limits>

#include "support/scatter.hpp"
#include "support/text.hpp"
#include "transient/error/sample_times.hpp"
#include "transient/model/sampling.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// As a share of each column of H, to which Gram-Schmidt's rounding is in proportion.
constexpr double disturbance = 2 * std::numeric_limits<double>::epsilon();

/// A twin counts so many times, since it may by chance be nearer to its model than the truth is.
constexpr double twinMargin = 4;

/// The model once more, as other rounding might have left it, and with the opposite sign.
struct Twin {
    explicit Twin(const ReducedModel& model, double horizon) {
        const Index order = model.order();
        Matrix disturbed = model.basis.projected(order);
        for (Index column = 0, count = 1; column < order; ++column) {
            const double reach = disturbance * disturbed.col(column).norm();
            for (Index row = 0; row < order; ++row, ++count) {
                disturbed(row, column) += reach * (2 * scattered(count * count) - 1);
            }
        }
        // This change of basis keeps the first vector.
        const Eigen::HessenbergDecomposition<Matrix> reduction(disturbed);
        Matrix hessenberg = Matrix::Zero(order + 1, order);
        hessenberg.topRows(order) = reduction.matrixH();
        spectrum = decompose(hessenberg, model.basis.startNorm(), {model.fine.spectrum.value().gamma, false, horizon});
        readout = -model.readoutOf(model.fine).leftCols(order + 1);
        readout.rightCols(order) *= Matrix(reduction.matrixQ());
    }

    std::optional<Spectrum> spectrum;
    Matrix readout;
};

/// The largest size of each output at the times that the swings are taken from.
Vector peaksOver(const Problem& problem, const Window& window, const ModalSystem& system, double gamma) {
    std::vector<double> times = commonTimes(problem, window, gamma);
    std::erase_if(times, [&](double time) { return time < problem.swingFrom; });
    const Matrix values = Sampling{window.begin, window.end, *problem.interruption}.outputs(system, times);
    Vector peaks = Vector::Zero(problem.probes());
    for (const auto& column : values.colwise()) {
        peaks = peaks.array().max(column.array().isNaN().select(never, column.array().abs()));
    }
    return peaks;
}

/// The exhausted models less their twins.
Vector differenceOfTwins(const Problem& problem, const Window& window) {
    std::deque<Twin> twins;
    std::vector<Summand> terms;
    for (const auto& [model, index] : window.parts) {
        if (model->holder || !model->isExact() || model->order() < 2) {
            continue;
        }
        const Twin& twin = twins.emplace_back(*model, problem.span());
        if (!twin.spectrum) {
            return Vector::Constant(problem.probes(), never);
        }
        const bool transposed = model->side == Side::transposed;
        terms.push_back({&model->fine.spectrum.value(), &model->readoutOf(model->fine), index, transposed});
        terms.push_back({&*twin.spectrum, &twin.readout, index, transposed});
    }
    return terms.empty()
               ? Vector::Zero(problem.probes())
               : peaksOver(problem, window, {terms, window.drives, problem.probes()}, terms[0].spectrum->gamma);
}

/// The shortest time constant among the models' modes, and that of a node by itself, which finds a capacitor whose
/// energy is too faint for a basis.
double shortestTimeOf(const Equations& equations, const Window& window) {
    const Eigen::ArrayXd farads = equations.capacitance.diagonal().cwiseAbs();
    const Eigen::ArrayXd siemens = equations.conductance.diagonal().cwiseAbs();
    double rate = farads.size() > 0 ? (farads > 0).select(siemens / farads, 0).maxCoeff() : 0;
    for (const Window::Part& part : window.parts) {
        const Spectrum& spectrum = part.model->fine.spectrum.value();
        for (const auto* modes : {&spectrum.aperiodic, &spectrum.oscillating}) {
            for (const Spectrum::Mode& mode : *modes) {
                rate = std::max(rate, std::abs(mode.rate));
            }
        }
        for (const Spectrum::Cluster& cluster : spectrum.clusters) {
            rate = std::max(rate, cluster.rates.diagonal().cwiseAbs().maxCoeff());
        }
    }
    return 1 / rate;
}

}  // namespace

double gammaForFastModes(const Problem& problem, const Window& window, double gamma) {
    const bool isShaken = !problem.startsAtRest() || problem.stages > 1 || problem.hasJump();
    if (!problem.equations.passive || !isShaken || window.parts.empty() || !isExact(window)) {
        return 0;
    }
    // No point is written nearer to a jump than this.
    const double time = std::max(shortestTimeOf(problem.equations, window), timeResolution * problem.stop);
    // Powers of 2, so that the stages between switchings share their factors.
    return gamma > defaults::fastestExactMode * time ? std::exp2(std::floor(std::log2(time * problem.span()) / 2)) : 0;
}

void checkGains(const Problem& problem, const Window& window, const ShiftedSystem& system,
                const std::function<double()>& largestState) {
    const bool isExactToItsEnd = isExact(window) && window.end >= problem.stop;
    if (problem.equations.passive || problem.probes() == 0 || window.begin > problem.begin || isExactToItsEnd) {
        return;
    }
    // A volt on every capacitor, and then a state whose entries are all of about 1.
    std::array<Vector, 2> states{Vector(problem.states()), Vector(problem.states())};
    for (Index k = 0; k < problem.states(); ++k) {
        states[1](k) = 0.5 + scattered(k);
        states[0](k) = problem.voltsPerState(k) > 0 ? states[1](k) / problem.voltsPerState(k) : 0;
    }
    std::array<Solve, 2> solves{Solve{&states.front(), {}, {}, {}, {}}, Solve{&states.back(), {}, {}, {}, {}}};
    ShiftedSystem::Workspace workspace;
    system.apply(solves, Side::plain, workspace);
    const auto voltsOf = [&](const Solve& solve) -> Eigen::ArrayXd {
        return solve.values.array().abs() * (1 - problem.readout.isCurrent.array());
    };
    Index worst = 0;
    const double gain = voltsOf(solves.front()).maxCoeff(&worst);
    // The error estimate takes a negligible residual for nothing, so it is blind to a probe that makes a volt of that.
    // A fitted model has such gains too, but all its states are as small.
    if (gain * defaults::negligibleResidual > 1 &&
        voltsOf(solves.back()).maxCoeff() * defaults::negligibleResidual * largestState() > 1) {
        throw Declined("the controlled sources amplify a capacitor's voltage " + brief(gain, 1) + " times at " +
                       problem.describeProbe(worst) + ", which is more than a model resolves");
    }
}

Vector roundingOf(const Problem& problem, const Window& window, const Tolerance& tolerance) {
    if (problem.equations.passive || problem.probes() == 0) {
        return Vector::Zero(problem.probes());
    }
    const Vector allowed = tolerance.withoutNoise().allowedErrors();
    Vector errors = twinMargin * differenceOfTwins(problem, window);
    Index worst = 0;
    const double tolerances = errors.cwiseQuotient(allowed).maxCoeff(&worst);
    // A part of a run does not know the swings yet, and leaves the judgement to the run's end.
    const bool isWholeRun = problem.stages == 1 && window.begin == problem.begin && window.end >= problem.stop;
    if (isWholeRun && tolerances > std::max(1.0, problem.options.reltol / problem.options.tolerance)) {
        throw Declined("the controlled sources amplify rounding so much that it decides " +
                       problem.describeProbe(worst));
    }
    return errors;
}

}  // namespace mexp

#include "transient/plan/forecast.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "transient/tuning/defaults.hpp"
#include "waveform/breakpoint_walk.hpp"

namespace mexp {

namespace {

/// The mean over each step. With `holdsJumps`, a signal that jumps is held still.
Vector meansOf(const Signal& signal, double begin, double step, bool holdsJumps) {
    Vector means = Vector::Zero(defaults::forecastSteps);
    double time = begin;
    for (Index k = 0; k < defaults::forecastSteps; ++k) {
        for (const double end = begin + static_cast<double>(k + 1) * step; time < end;) {
            const Piece piece = signal.pieceAt(time);
            if (holdsJumps && piece.jumps() && piece.begin > begin) {
                return Vector::Constant(defaults::forecastSteps, signal.valueBefore(begin));
            }
            const double from = time - piece.begin;
            time = std::min(end, piece.end);
            const double to = time - piece.begin;
            means(k) += (piece.value + piece.slope * (from + to) / 2) * (to - from) / step;
            for (std::size_t tone = 0; tone < piece.amplitudes.size(); ++tone) {
                const Complex rate = signal.rates()[tone];
                means(k) +=
                    (piece.amplitudes[tone] * (std::exp(rate * to) - std::exp(rate * from)) / rate).real() / step;
            }
        }
    }
    return means;
}

Matrix sourcesOf(const Problem& problem, double step, bool holdsJumps) {
    Matrix sources = Matrix::Ones(problem.signals() + 1, defaults::forecastSteps);
    for (Index signal = 0; signal < problem.signals(); ++signal) {
        problem.interruption->check();
        sources.row(signal) = meansOf(problem.excitation.signals[signal], problem.begin, step, holdsJumps);
    }
    return sources;
}

Forecast forecastUnder(const Matrix& sources, const Problem& problem, const StartingPoint& start,
                       const ShiftedSystem& system) {
    const double begin = problem.begin;
    Vector low = Vector::Constant(problem.probes(), never);
    Vector high = -low;
    Vector state = start.state;
    StateScale reached;
    std::array<Solve, 1> step{};
    ShiftedSystem::Workspace workspace;
    for (Index k = 0; k < defaults::forecastSteps; ++k) {
        problem.interruption->check();
        step[0].state = &state;
        step[0].sources = (sources.col(k) - start.restSources).sparseView();
        system.apply(step, Side::plain, workspace);
        state.swap(step[0].image);
        raise(reached, peaksOf(problem, defaults::trustedShare * state));
        // The first step takes the impulses of the start, and each step still remembers the few before it.
        constexpr double remembered = 4;
        const double since = begin + (static_cast<double>(k) - remembered) * system.gamma();
        if (k > 0 && (problem.swingFrom <= begin || since >= problem.swingFrom)) {
            low = low.cwiseMin(step[0].values);
            high = high.cwiseMax(step[0].values);
        }
    }
    const Vector swings = defaults::trustedShare * (high - low);
    return swings.allFinite() && state.allFinite() ? Forecast{swings, reached}
                                                   : Forecast{Vector::Zero(problem.probes()), {}};
}

}  // namespace

double forecastGamma(const Problem& problem) {
    return problem.span() / defaults::forecastSteps;
}

/// The impulses that a jump may cause look like swings here, and are never written. But what is left without the
/// signals that jump may be what they cancel. So it takes the lesser of both.
Forecast forecastOf(const Problem& problem, const StartingPoint& start, const ShiftedSystem& system) {
    const Matrix held = sourcesOf(problem, system.gamma(), true);
    Forecast forecast = forecastUnder(held, problem, start, system);
    if (const Matrix all = sourcesOf(problem, system.gamma(), false); all != held) {
        const auto [swings, state] = forecastUnder(all, problem, start, system);
        forecast = {swings.cwiseMin(forecast.swings),
                    {std::min(state.energy, forecast.state.energy), std::min(state.volts, forecast.state.volts),
                     std::min(state.amps, forecast.state.amps)}};
    }
    return forecast;
}

}  // namespace mexp

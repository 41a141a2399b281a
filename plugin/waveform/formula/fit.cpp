// A piece is a line and three tones, an octave apart, through eight points. Over a few radians that is as good as a
// polynomial of degree seven, so the slope is fitted too, and the plugin can solve for it exactly. All frequencies are
// powers of two, and so a whole function has only a few.
//
// Samples alone could miss a spike. So a fit is checked at times between which interval arithmetic has shown that no
// part of the formula does anything new.
#include "waveform/formula/fit.hpp"

#include <Eigen/LU>
#include <cmath>
#include <numbers>

namespace mexp::formula {
namespace {

constexpr int toneCount = 3;
constexpr int nodeCount = 2 + 2 * toneCount;

/// As shares of the run: the shortest span that is looked into, and the shortest piece.
constexpr double shortestSpan = 0x1p-44;
constexpr double shortestPiece = 0x1p-30;

/// The rounding of a formula's value, as a share of it.
constexpr double valueNoise = 1e-13;

struct Sample {
    double time = 0;
    double value = 0;
};

Sample sampleOf(const Segment& segment, double time, WorkLimit& work) {
    work.spend(segment.cost());
    const double value = segment.at(time);
    if (!std::isfinite(value)) {
        throw Unrepresentable("is a function of time that has no value at some times");
    }
    return {time, value};
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as shortestSpan allows
void resolve(const Segment& segment, double from, double to, double shortest, WorkLimit& work,
             std::vector<Sample>& samples) {
    const double middle = from + (to - from) / 2;
    work.spend(2 * segment.cost());
    const bool isFine = to - from <= shortest || segment.over(from, to).isResolved;
    if (!isFine) {
        resolve(segment, from, middle, shortest, work, samples);
    }
    samples.push_back(sampleOf(segment, middle, work));
    if (!isFine) {
        resolve(segment, middle, to, shortest, work, samples);
    }
}

/// Chebyshev's points, with both ends, at the whole values of `index`.
double nodeAt(double from, double to, double index) {
    return std::lerp(from, to, (1 - std::cos(std::numbers::pi * index / (nodeCount - 1))) / 2);
}

class Fitter {
public:
    Fitter(double allowed, WorkLimit& work, Piecewise& result) : allowed_(allowed), work_(&work), result_(&result) {}

    // NOLINTNEXTLINE(misc-no-recursion): as deep as shortestPiece allows
    void fit(const Segment& segment, double from, double to, std::span<const Sample> samples) {
        std::vector<Sample> checks;
        for (int half = 0; half <= 2 * (nodeCount - 1); ++half) {
            checks.push_back(sampleOf(segment, nodeAt(from, to, half / 2.0), *work_));
        }
        const auto fits = [&](const Segment& trial) {
            const auto isNear = [&](const Sample& sample) {
                work_->spend(trial.cost());
                return std::abs(trial.at(sample.time) - sample.value) <= allowed_;
            };
            return std::ranges::all_of(checks, isNear) && std::ranges::all_of(samples, isNear);
        };
        const Segment line{from, checks.front().value, (checks.back().value - checks.front().value) / (to - from)};
        const Segment trial = fits(line) ? line : interpolant(from, to, checks);
        if (trial.isLine() || fits(trial)) {
            result_->append(trial);
            return;
        }
        if (to - from < shortestPiece * result_->stop) {
            throw Unrepresentable("is a function of time that is too steep somewhere to be fitted");
        }
        const double middle = from + (to - from) / 2;
        const auto cut = std::ranges::lower_bound(samples, middle, {}, &Sample::time);
        fit(segment, from, middle, {samples.begin(), cut});
        fit(segment, middle, to, {cut, samples.end()});
    }

private:
    /// Through every second sample. The lowest tone turns by half a radian to one.
    static Segment interpolant(double from, double to, const std::vector<Sample>& samples) {
        const double lowest = std::ldexp(1.0, std::ilogb(1 / (to - from)));
        Eigen::Matrix<double, nodeCount, nodeCount> basis;
        Eigen::Vector<double, nodeCount> values;
        for (int row = 0; row < nodeCount; ++row) {
            const double turn = lowest * (samples[2 * row].time - from);
            values(row) = samples[2 * row].value - samples[0].value;
            basis(row, 0) = 1;
            basis(row, 1) = turn;
            for (int k = 0; k < toneCount; ++k) {
                basis(row, 2 + 2 * k) = std::cos(std::ldexp(turn, k));
                basis(row, 3 + 2 * k) = -std::sin(std::ldexp(turn, k));
            }
        }
        const Eigen::Vector<double, nodeCount> weights = basis.partialPivLu().solve(values);
        Segment segment{from, samples[0].value + weights(0), lowest * weights(1)};
        for (int k = 0; k < toneCount; ++k) {
            segment.tones.push_back({{0, std::ldexp(lowest, k)}, {weights(2 + 2 * k), weights(3 + 2 * k)}});
        }
        return segment;
    }

    double allowed_;
    WorkLimit* work_;
    Piecewise* result_;
};

}  // namespace

Piecewise fitted(const Piecewise& function, double tolerance) {
    WorkLimit work;
    std::vector<std::vector<Sample>> samples(function.size());
    double low = function[0].at(0);
    double high = low;
    for (std::size_t k = 0; k < function.size(); ++k) {
        const Segment piece = function[k];
        samples[k].push_back(sampleOf(piece, piece.begin, work));
        if (piece.call) {
            resolve(piece, piece.begin, function.endOf(k), shortestSpan * function.stop, work, samples[k]);
        }
        samples[k].push_back(sampleOf(piece, function.endOf(k), work));
        for (const Sample& sample : samples[k]) {
            low = std::min(low, sample.value);
            high = std::max(high, sample.value);
        }
    }
    Piecewise result{function.stop, function.initial};
    Fitter fitter(tolerance * (high - low) + valueNoise * std::max(-low, high), work, result);
    for (std::size_t k = 0; k < function.size(); ++k) {
        if (const Segment piece = function[k]; piece.call) {
            fitter.fit(piece, piece.begin, function.endOf(k), samples[k]);
        } else {
            result.append(piece);
        }
    }
    return result;
}

}  // namespace mexp::formula

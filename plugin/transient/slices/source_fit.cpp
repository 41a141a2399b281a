#include "transient/slices/source_fit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/times.hpp"
#include "transient/slices/cubic.hpp"

namespace mexp {
namespace {

/// A breakpoint this near to the end of a step lies on it.
double slackAt(double time, double step) {
    return std::max(1e-9 * step, 4 * (withinRounding(time + step) - (time + step)));
}

/// ∫ s^p exp(z s) ds over [0, 1].
Eigen::Vector4cd toneMoments(Complex z) {
    constexpr double seriesRadius = 1.5;
    constexpr int seriesTerms = 22;  // 1.5^22 / 22! is below rounding
    Eigen::Vector4cd moments = Eigen::Vector4cd::Zero();
    if (std::abs(z) < seriesRadius) {
        Complex term = 1;
        for (int k = 1; k <= seriesTerms && std::norm(term) > 1e-34; ++k) {
            moments += term * Eigen::Vector4d(1.0 / k, 1.0 / (k + 1), 1.0 / (k + 2), 1.0 / (k + 3));
            term *= z / static_cast<double>(k);
        }
        return moments;
    }
    const Complex end = std::exp(z);
    moments(0) = (end - 1.0) / z;
    for (int p = 1; p < 4; ++p) {
        moments(p) = (end - static_cast<double>(p) * moments(p - 1)) / z;
    }
    return moments;
}

/// A piece within a step: s goes from `from` to `from + length`, while the time since the piece's begin goes from
/// `since` to `since + duration`.
struct Portion {
    Piece piece;
    double from;
    double length;
    double since;
    double duration;

    [[nodiscard]] double valueAt(double share, std::span<const Complex> rates) const {
        const double time = since + share * duration;
        double value = piece.value + piece.slope * time;
        for (std::size_t k = 0; k < piece.amplitudes.size(); ++k) {
            value += (piece.amplitudes[k] * std::exp(rates[k] * time)).real();
        }
        return value;
    }

    /// ∫ (f - base) s^p ds
    [[nodiscard]] Eigen::Vector4d moments(double base, std::span<const Complex> rates) const {
        const double level = piece.value + piece.slope * since - base;
        Eigen::Vector4d own = level * Eigen::Vector4d(1, 1.0 / 2, 1.0 / 3, 1.0 / 4) +
                              piece.slope * duration * Eigen::Vector4d(1.0 / 2, 1.0 / 3, 1.0 / 4, 1.0 / 5);
        for (std::size_t k = 0; k < piece.amplitudes.size(); ++k) {
            own += (piece.amplitudes[k] * std::exp(rates[k] * since) * toneMoments(rates[k] * duration)).real();
        }
        const double a = from;
        const double b = length;
        return b * Eigen::Vector4d(own(0), a * own(0) + b * own(1), a * (a * own(0) + 2 * b * own(1)) + b * b * own(2),
                                   a * a * (a * own(0) + 3 * b * own(1)) + b * b * (3 * a * own(2) + b * own(3)));
    }

    /// A tone can hide between any samples. A cubic misses exp(z s) by about |z|⁴ / 1680, and by no more than all of
    /// it.
    [[nodiscard]] double toneResidual(std::span<const Complex> rates) const {
        double sum = 0;
        for (std::size_t k = 0; k < piece.amplitudes.size(); ++k) {
            const double squared = std::norm(rates[k] * duration);
            sum += std::abs(piece.amplitudes[k]) * std::exp(rates[k].real() * since) *
                   std::min(1.0, squared * squared / 1680);
        }
        return sum;
    }
};

}  // namespace

SignalFit::SignalFit(const Signal& signal, double begin, double step) {
    static const Eigen::Matrix4d inverseHilbert{
        {16, -120, 240, -140}, {-120, 1200, -2700, 1680}, {240, -2700, 6480, -4200}, {-140, 1680, -4200, 2800}};
    thread_local std::vector<Portion> portions;
    portions.clear();
    const double slack = slackAt(begin, step);
    for (double from = 0, time = begin + slack; from < 1;) {
        Piece piece = signal.pieceAt(time);
        time = piece.end;
        const double to = time >= begin + step - slack ? 1 : (time - begin) / step;
        const double since = from > 0 ? 0 : std::max(0.0, begin - piece.begin);
        const double duration = std::min((to - from) * step, piece.end - piece.begin);
        portions.push_back({std::move(piece), from, to - from, since, duration});
        from = to;
    }
    const auto rates = signal.rates();
    const double base = portions.front().valueAt(0, rates);
    Eigen::Vector4d moments = Eigen::Vector4d::Zero();
    for (const Portion& portion : portions) {
        moments += portion.moments(base, rates);
    }
    coefficients = inverseHilbert * moments;
    coefficients(0) += base;

    startResidual = base - coefficients(0);
    for (const Portion& portion : portions) {
        largestResidual = std::max(largestResidual, portion.toneResidual(rates));
        for (const double share : {0.0, 0.5, 1.0}) {
            const double s = portion.from + share * portion.length;
            endResidual = portion.valueAt(share, rates) - coefficients.dot(Eigen::Vector4d(1, s, s * s, s * s * s));
            largestResidual = std::max(largestResidual, std::abs(endResidual));
        }
    }
    beginsAtBreakpoint = portions.front().piece.begin >= begin - slack;
    holdsBreakpoint = portions.size() > 1;
    last = std::move(portions.back().piece);
}

SourceFit::SourceFit(std::span<const Signal> signals, std::vector<Lane> lanes, double step)
    : signals_(signals),
      lanes_(std::move(lanes)),
      step_(step),
      lines_(signals.size() + 1),
      outlooks_(signals.size() + 1),
      residuals_(Vector::Zero(std::ssize(signals))),
      jumps_(residuals_) {
    for (Line& line : lines_) {
        line.due.tail(laneCount - std::ssize(lanes_)) = never;
    }
    lines_.back().due = never;
    for (Index lane = 0; lane < std::ssize(lanes_); ++lane) {
        lines_.back().level(lane) = 1 - lanes_[lane].offsets(std::ssize(signals));
    }
}

void SourceFit::advance(const PerLane& durations) {
    terms_.clear();
    beginsAtBreakpoint_.setConstant(false);
    for (Index signal = 0; signal < std::ssize(lines_); ++signal) {
        Outlook& outlook = outlooks_[signal];
        if (outlook.isZero && taken_ < outlook.due) {
            continue;
        }
        const Line& line = lines_[signal];
        Term& term = terms_.emplace_back();
        term.source = signal;
        for (int j = 0; j < linalg::cubicTerms; ++j) {
            term.means[j] = line.level + line.rise * (taken_ + (j + 1) / defaults::gammasPerStep);
        }
        if (taken_ >= outlook.due) {
            for (Index lane = 0; lane < laneCount; ++lane) {
                if (taken_ >= line.due(lane)) {
                    refit(signal, lane, durations(lane) > 0, term);
                }
            }
            outlook = {line.due.minCoeff(), (line.level == 0 && line.rise == 0).all()};
        }
    }
    ++taken_;
}

void SourceFit::refit(Index signal, Index lane, bool counts, Term& term) {
    static const Eigen::Matrix4d toMeans = meansOfPowers();
    const auto& [origin, offsets, steps] = lanes_[lane];
    const SignalFit fit(signals_[signal], origin + taken_ * step_, step_);
    // A breakpoint within the step makes the cube's term large, and with it an error of charge that no jump would show
    // at a distant node. A smooth signal's is of the step's order.
    static const double surplus = surplusOfCube();
    const Eigen::Vector4d means =
        (toMeans * fit.coefficients).array() - (fit.holdsBreakpoint ? surplus * fit.coefficients(3) : 0);
    for (int j = 0; j < linalg::cubicTerms; ++j) {
        term.means[j](lane) = means(j) - offsets(signal);
    }
    beginsAtBreakpoint_(lane) = beginsAtBreakpoint_(lane) || fit.beginsAtBreakpoint;

    Line& line = lines_[signal];
    const Piece& piece = fit.last;
    line.level(lane) = piece.value + piece.slope * (origin - piece.begin) - offsets(signal);
    line.rise(lane) = piece.slope * step_;
    const double end = piece.end < never ? piece.end + slackAt(piece.end, step_) : never;
    line.due(lane) = std::max(taken_ + 1, piece.amplitudes.empty() ? std::floor((end - origin) / step_) : 0);

    const bool isNextFitted = line.due(lane) == taken_ + 1;
    const double before = std::exchange(line.endResidual(lane), isNextFitted ? fit.endResidual : 0);
    if (counts) {
        residuals_(signal) = std::max(residuals_(signal), fit.largestResidual);
        jumps_(signal) = std::max({jumps_(signal), std::abs(fit.startResidual - before),
                                   isNextFitted || taken_ + 1 >= steps ? 0 : std::abs(fit.endResidual)});
    }
}

}  // namespace mexp

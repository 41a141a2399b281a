#include "waveform/shapes/exponentials.hpp"

#include <algorithm>
#include <boost/math/special_functions/bessel.hpp>
#include <cmath>
#include <limits>
#include <memory>
#include <numbers>

#include "support/times.hpp"

namespace mexp {
namespace {

using Rate = std::complex<double>;

constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr double twoPi = 2 * std::numbers::pi;

/// Sidebands this close, as a share of the highest, differ only by the rounding of their frequencies' sums.
constexpr double sameFrequency = 8 * epsilon;

/// A sideband this weak is below the rounding of the sum.
constexpr double negligibleSideband = epsilon / 8;

/// Re(amplitude exp(rate τ)).
struct Term {
    Rate rate;
    std::complex<double> amplitude;
};

/// Terms that are added to the signal from `time` on, with τ counted from then.
struct Onset {
    double time = 0;
    double jump = 0;  ///< Their sum at τ = 0, stated apart so that it is exactly 0 where it should be.
    std::vector<Term> terms;
};

/// weight sin(2π frequency τ + phase) exp(-damping τ), with a rate in the upper half plane.
Term sineTerm(double weight, double frequency, double phase, double damping = 0) {
    const std::complex<double> amplitude(weight * std::sin(phase), -weight * std::cos(phase));
    if (frequency == 0) {
        return {-damping, amplitude.real()};
    }
    return {{-damping, twoPi * std::abs(frequency)}, frequency > 0 ? amplitude : std::conj(amplitude)};
}

/// Gives undamped terms whose frequencies differ by rounding the same rate, which may be 0.
void alignSidebands(std::vector<Term>& terms) {
    std::ranges::sort(terms, {}, [](const Term& term) { return term.rate.imag(); });
    const double slack = sameFrequency * terms.back().rate.imag();
    Rate previous = 0;
    for (Term& term : terms) {
        if (term.rate.imag() - previous.imag() <= slack) {
            term.rate = previous;
        }
        previous = term.rate;
    }
}

/// J_0(x), J_1(x), ... until they vanish, for x >= 0. Past order x they only fall.
std::vector<double> besselSeries(double x) {
    std::vector<double> values;
    for (int order = 0;; ++order) {
        const double value = boost::math::cyl_bessel_j(order, x);
        if (order > x && std::abs(value) < negligibleSideband) {
            return values;
        }
        values.push_back(value);
    }
}

class ExponentialShape final : public Signal::Shape {
public:
    /// The onsets come in order of time. Before the first, the value is `rest`.
    ExponentialShape(double rest, const std::vector<Onset>& onsets, double stop) {
        pieces_.push_back({0, never, rest, 0, 0, {}});
        initial_ = rest;
        for (const Onset& onset : onsets) {
            if (onset.time < stop) {
                add(onset);
            }
        }
        for (Piece& piece : pieces_) {
            piece.amplitudes.resize(rates_.size());
        }
    }

    ExponentialShape(double initial, std::vector<Rate> rates, std::vector<Piece> pieces)
        : rates_(std::move(rates)), pieces_(std::move(pieces)), initial_(initial) {}

    [[nodiscard]] Piece pieceAt(double time) const override {
        return *std::ranges::upper_bound(pieces_.begin(), pieces_.end() - 1, time, {}, &Piece::end);
    }

    [[nodiscard]] double valueBefore(double time) const override {
        if (time <= 0) {
            return initial_;
        }
        const Piece& piece = *std::ranges::lower_bound(pieces_, time, {}, &Piece::end);
        double value = piece.value + piece.slope * (time - piece.begin);
        for (std::size_t k = 0; k < rates_.size(); ++k) {
            value += advanced({rates_[k], piece.amplitudes[k]}, time - piece.begin).real();
        }
        return value;
    }

    [[nodiscard]] std::span<const Rate> rates() const override { return rates_; }

    [[nodiscard]] double breakpointCount(double stop) const override {
        return static_cast<double>(
            std::ranges::count_if(pieces_, [&](const Piece& piece) { return piece.end < stop; }));
    }

    [[nodiscard]] double shortestEdge(double stop) const override {
        double shortest = never;
        for (const Piece& piece : pieces_) {
            if (piece.begin < stop && piece.slope != 0) {
                shortest = std::min(shortest, std::min(piece.end, stop) - piece.begin);
            }
            for (std::size_t k = 0; k < rates_.size(); ++k) {
                if (piece.begin < stop && piece.amplitudes[k] != 0.0) {
                    shortest = std::min(shortest, 1 / std::abs(rates_[k]));
                }
            }
        }
        return shortest;
    }

    [[nodiscard]] bool changesBefore(double stop) const override {
        return shortestEdge(stop) < never ||
               std::ranges::any_of(pieces_, [&](const Piece& piece) { return piece.begin < stop && piece.jump != 0; });
    }

    [[nodiscard]] std::int64_t distinctPieces() const override { return std::ssize(pieces_); }

private:
    /// A term that has not started must stay 0, even where its exponential overflows.
    static std::complex<double> advanced(const Term& term, double duration) {
        return term.amplitude == 0.0 ? 0.0 : term.amplitude * std::exp(term.rate * duration);
    }

    void add(const Onset& onset) {
        if (onset.time > pieces_.back().begin) {
            Piece next = pieces_.back();
            for (std::size_t k = 0; k < next.amplitudes.size(); ++k) {
                next.amplitudes[k] = advanced({rates_[k], next.amplitudes[k]}, onset.time - next.begin);
            }
            next.begin = onset.time;
            next.jump = 0;
            pieces_.back().end = onset.time;
            pieces_.push_back(std::move(next));
        }
        Piece& piece = pieces_.back();
        if (onset.time >= 0) {
            piece.jump += onset.jump;
        }
        for (const Term& term : onset.terms) {
            const std::complex<double> amplitude = advanced(term, piece.begin - onset.time);
            if (onset.time < 0) {
                initial_ += amplitude.real();
            }
            if (term.rate == 0.0) {
                piece.value += amplitude.real();
            } else if (amplitude != 0.0) {
                const auto k = std::ranges::find(rates_, term.rate) - rates_.begin();
                if (k == std::ssize(rates_)) {
                    rates_.push_back(term.rate);
                }
                piece.amplitudes.resize(rates_.size());
                piece.amplitudes[k] += amplitude;
            }
        }
    }

    std::vector<Rate> rates_;
    std::vector<Piece> pieces_;
    double initial_ = 0;
};

Signal sumOf(double rest, const std::vector<Onset>& onsets, double stop) {
    return Signal(std::make_shared<ExponentialShape>(rest, onsets, stop));
}

/// height (1 - exp(-(t - delay) / constant)), from `time` on, which is no earlier than the delay.
Onset approach(double height, double delay, double constant, double time) {
    if (constant == 0) {
        return {time, height, {{0, height}}};
    }
    const double exponent = -(time - delay) / constant;
    return {time, -height * std::expm1(exponent), {{0, height}, {-1 / constant, -height * std::exp(exponent)}}};
}

}  // namespace

Signal sineSignal(double frequency, double delay, double damping, double phase, double stop) {
    const double rest = std::sin(phase);
    return sumOf(rest, {{delay, 0, {{0, -rest}, sineTerm(1, frequency, phase, damping)}}}, stop);
}

Signal exponentialSignal(double riseDelay, double riseConstant, double fallDelay, double fallConstant, double stop) {
    // ngspice holds the first value until the rise's delay, even if the fall's comes earlier.
    return sumOf(0,
                 {approach(1, riseDelay, riseConstant, riseDelay),
                  approach(-1, fallDelay, fallConstant, std::max(riseDelay, fallDelay))},
                 stop);
}

Signal frequencyModulatedSignal(const Modulation& modulation, double index, double stop) {
    // sin(c + β sin s) = Σ J_n(β) sin(c + n s) over all integers n, and J_-n(β) = J_n(-β) = (-1)^n J_n(β).
    const std::vector<double> bessel = besselSeries(std::abs(index));
    const auto top = static_cast<int>(bessel.size()) - 1;
    const double rest = std::sin(modulation.carrierPhase + index * std::sin(modulation.signalPhase));
    std::vector<Term> terms{{0, -rest}};
    for (int order = -top; order <= top; ++order) {
        const bool negated = order % 2 != 0 && (order < 0) != (index < 0);
        terms.push_back(sineTerm(negated ? -bessel[std::abs(order)] : bessel[std::abs(order)],
                                 modulation.carrierFrequency + order * modulation.signalFrequency,
                                 modulation.carrierPhase + order * modulation.signalPhase));
    }
    alignSidebands(terms);
    return sumOf(rest, {{0, 0, std::move(terms)}}, stop);
}

Signal amplitudeModulatedSignal(const Modulation& modulation, double offset, double delay, double stop) {
    // sin s sin c = (cos(c - s) - cos(c + s)) / 2
    const auto [carrier, carrierPhase, signal, signalPhase] = modulation;
    const double weight = 1 / (1 + std::abs(offset));
    const double quarterTurn = twoPi / 4;
    std::vector<Term> terms{sineTerm(weight * offset, carrier, carrierPhase),
                            sineTerm(weight / 2, carrier - signal, carrierPhase - signalPhase + quarterTurn),
                            sineTerm(-weight / 2, carrier + signal, carrierPhase + signalPhase + quarterTurn)};
    alignSidebands(terms);
    const double jump = weight * (offset + std::sin(signalPhase)) * std::sin(carrierPhase);
    return sumOf(0, {{delay, jump, std::move(terms)}}, stop);
}

bool holdsPieces(const Waveform& waveform) {
    const double rates = waveform.parameters[3];
    const std::vector<double>& numbers = waveform.points;
    if (!(rates >= 0 && rates == std::floor(rates) && 2 * rates < static_cast<double>(numbers.size()))) {
        return false;
    }
    const auto head = 2 * static_cast<std::size_t>(rates);
    const std::size_t stride = head + 4;
    bool holds = (numbers.size() - head) % stride == 0 && numbers[head] == 0;
    for (std::size_t k = 0; k < head; k += 2) {
        holds = holds && numbers[k + 1] >= 0 && (numbers[k] != 0 || numbers[k + 1] != 0);
    }
    for (std::size_t k = head + stride; k < numbers.size(); k += stride) {
        holds = holds && numbers[k] > numbers[k - stride];
    }
    return holds;
}

Signal piecesSignal(const Waveform& waveform) {
    const double* next = waveform.points.data();
    const auto takeComplex = [&](std::size_t count) {
        std::vector<std::complex<double>> numbers;
        for (; numbers.size() < count; next += 2) {
            numbers.emplace_back(next[0], next[1]);
        }
        return numbers;
    };
    std::vector<Rate> rates = takeComplex(static_cast<std::size_t>(waveform.parameters[3]));
    std::vector<Piece> pieces;
    while (next < waveform.points.data() + waveform.points.size()) {
        const double* head = std::exchange(next, next + 4);
        if (!pieces.empty()) {
            pieces.back().end = head[0];
        }
        pieces.push_back({head[0], never, head[2], head[3], head[1], takeComplex(rates.size())});
    }
    return Signal(std::make_shared<ExponentialShape>(waveform.parameters[2], std::move(rates), std::move(pieces)));
}

}  // namespace mexp

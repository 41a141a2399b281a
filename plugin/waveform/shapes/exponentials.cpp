#include "waveform/shapes/exponentials.hpp"

#include <algorithm>
#include <boost/math/special_functions/bessel.hpp>
#include <cmath>
#include <limits>
#include <memory>
#include <numbers>

#include "support/times.hpp"
#include "waveform/tone.hpp"

namespace mexp {
namespace {

using Rate = std::complex<double>;

constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr double twoPi = 2 * std::numbers::pi;

/// Sidebands this close, as a share of the highest, differ only by the rounding of their frequencies' sums.
constexpr double sameFrequency = 8 * epsilon;

/// A sideband this weak is below the rounding of the sum.
constexpr double negligibleSideband = epsilon / 8;

/// Terms that are added to the signal from `time` on, with τ counted from then.
struct Onset {
    double time = 0;
    double jump = 0;  ///< Their sum at τ = 0, stated apart so that it is exactly 0 where it should be.
    std::vector<Tone> terms;
};

/// weight sin(2π frequency τ + phase) exp(-damping τ), with a rate in the upper half plane.
Tone sineTone(double weight, double frequency, double phase, double damping = 0) {
    const std::complex<double> amplitude(weight * std::sin(phase), -weight * std::cos(phase));
    if (frequency == 0) {
        return {-damping, amplitude.real()};
    }
    return {{-damping, twoPi * std::abs(frequency)}, frequency > 0 ? amplitude : std::conj(amplitude)};
}

/// Gives undamped terms whose frequencies differ by rounding the same rate, which may be 0.
void alignSidebands(std::vector<Tone>& terms) {
    std::ranges::sort(terms, {}, [](const Tone& term) { return term.rate.imag(); });
    const double slack = sameFrequency * terms.back().rate.imag();
    Rate previous = 0;
    for (Tone& term : terms) {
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
    static std::complex<double> advanced(const Tone& term, double duration) {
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
        for (const Tone& term : onset.terms) {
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

Onset sidebandsOf(const FrequencyModulation& carried) {
    const auto [offset, amplitude, index, modulation, delay, isGated] = carried;
    // sin(c + β sin s) = Σ J_n(β) sin(c + n s) over all integers n, and J_-n(β) = J_n(-β) = (-1)^n J_n(β).
    const auto [carrier, carrierPhase, signal, signalPhase] = modulation;
    const std::vector<double> bessel = besselSeries(std::abs(index));
    const auto top = static_cast<int>(bessel.size()) - 1;
    std::vector<Tone> terms{{0, offset}};
    for (int order = -top; order <= top; ++order) {
        const bool negated = order % 2 != 0 && (order < 0) != (index < 0);
        terms.push_back(sineTone((negated ? -amplitude : amplitude) * bessel[std::abs(order)], carrier + order * signal,
                                 carrierPhase + order * signalPhase));
    }
    alignSidebands(terms);
    return {delay, offset + amplitude * std::sin(carrierPhase + index * std::sin(signalPhase)), std::move(terms)};
}

/// offset + (mean + depth sin s) sin c, from the delay on.
Onset amplitudeModulated(double offset, double mean, double depth, const Modulation& modulation, double delay) {
    // sin s sin c = (cos(c - s) - cos(c + s)) / 2
    const auto [carrier, carrierPhase, signal, signalPhase] = modulation;
    const double quarterTurn = twoPi / 4;
    std::vector<Tone> terms{{0, offset},
                            sineTone(mean, carrier, carrierPhase),
                            sineTone(depth / 2, carrier - signal, carrierPhase - signalPhase + quarterTurn),
                            sineTone(-depth / 2, carrier + signal, carrierPhase + signalPhase + quarterTurn)};
    alignSidebands(terms);
    return {delay, offset + (mean + depth * std::sin(signalPhase)) * std::sin(carrierPhase), std::move(terms)};
}

/// Until the onset, the signal holds the value that this starts with.
Signal withoutJump(Onset onset, double stop) {
    const double rest = std::exchange(onset.jump, 0);
    onset.terms.insert(onset.terms.begin(), {0, -rest});
    return sumOf(rest, {std::move(onset)}, stop);
}

}  // namespace

Signal sineSignal(const Waveform& waveform, double stop) {
    const auto [offset, amplitude, frequency, delay, damping, phase, seventh, eighth] = waveform.parameters;
    const Tone sine = sineTone(amplitude, frequency, phase, damping);
    return withoutJump({delay, offset + sine.amplitude.real(), {{0, offset}, sine}}, stop);
}

Signal exponentialSignal(const Waveform& waveform, double stop) {
    const auto [low, high, riseDelay, riseConstant, fallDelay, fallConstant, seventh, eighth] = waveform.parameters;
    // ngspice holds the first value until the rise's delay, even if the fall's comes earlier.
    return sumOf(low,
                 {approach(high - low, riseDelay, riseConstant, riseDelay),
                  approach(low - high, fallDelay, fallConstant, std::max(riseDelay, fallDelay))},
                 stop);
}

std::optional<FrequencyModulation> frequencyModulationOf(const Waveform& waveform) {
    if (waveform.kind == WaveformKind::sffm) {
        const auto [offset, amplitude, carrier, index, signal, carrierPhase, signalPhase, eighth] = waveform.parameters;
        return {{offset, amplitude, index, {carrier, carrierPhase, signal, signalPhase}}};
    }
    if (waveform.kind == WaveformKind::gatedFm) {
        const auto [offset, amplitude, carrier, index, signal, delay, carrierPhase, signalPhase] = waveform.parameters;
        return {{offset, amplitude, index, {carrier, carrierPhase, signal, signalPhase}, delay, true}};
    }
    return std::nullopt;
}

Signal fmSignal(const Waveform& waveform, double stop) {
    const FrequencyModulation carried = frequencyModulationOf(waveform).value_or(FrequencyModulation());
    return carried.isGated ? sumOf(0, {sidebandsOf(carried)}, stop) : withoutJump(sidebandsOf(carried), stop);
}

Signal amSignal(const Waveform& waveform, double stop) {
    const auto [amplitude, offset, signal, carrier, delay, carrierPhase, signalPhase, eighth] = waveform.parameters;
    const Modulation modulation{carrier, carrierPhase, signal, signalPhase};
    return sumOf(0, {amplitudeModulated(0, amplitude * offset, amplitude, modulation, delay)}, stop);
}

Signal gatedAmSignal(const Waveform& waveform, double stop) {
    const auto [offset, mean, depth, signal, carrier, delay, carrierPhase, signalPhase] = waveform.parameters;
    const Modulation modulation{carrier, carrierPhase, signal, signalPhase};
    return sumOf(0, {amplitudeModulated(offset, mean, depth, modulation, delay)}, stop);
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

Signal piecesSignal(const Waveform& waveform, double /*stop*/) {
    const double offset = waveform.parameters[0];
    const double scale = waveform.parameters[1];
    const double* next = waveform.points.data();
    const auto takeComplex = [&](std::size_t count, double factor) {
        std::vector<std::complex<double>> numbers;
        for (; numbers.size() < count; next += 2) {
            numbers.emplace_back(factor * next[0], factor * next[1]);
        }
        return numbers;
    };
    std::vector<Rate> rates = takeComplex(static_cast<std::size_t>(waveform.parameters[3]), 1);
    std::vector<Piece> pieces;
    while (next < waveform.points.data() + waveform.points.size()) {
        const double* head = std::exchange(next, next + 4);
        if (!pieces.empty()) {
            pieces.back().end = head[0];
        }
        pieces.push_back({head[0], never, offset + scale * head[2], scale * head[3], scale * head[1],
                          takeComplex(rates.size(), scale)});
    }
    return Signal(std::make_shared<ExponentialShape>(offset + scale * waveform.parameters[2], std::move(rates),
                                                     std::move(pieces)));
}

}  // namespace mexp

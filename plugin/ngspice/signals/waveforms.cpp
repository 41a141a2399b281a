#include "signals/waveforms.hpp"

#include <cmath>
#include <numbers>

#include "elements/pieces.h"

namespace signals {
namespace {

using Complex = std::complex<double>;
using Kind = Operation::Kind;

constexpr double twoPi = 2 * std::numbers::pi;

/// As shares of a wave's size and of a corner's time: what rounding makes of a joint that has no jump.
constexpr double jointNoise = 1e-12;
constexpr double cornerNoise = 2e-13;

/// A tone that stays below this share of its wave's size would only cost the plugin time.
constexpr double faintTone = 1e-60;

/// Each piece holds an amplitude for every rate of the wave.
constexpr std::size_t mostAmplitudes = 20'000'000;

/// offset + amplitude sin(2π frequency τ + phase) exp(-damping τ)
Curve sine(double begin, double offset, double amplitude, double frequency, double phase, double damping = 0) {
    Curve curve{begin, offset};
    curve.add({-damping, twoPi * frequency}, amplitude * Complex(std::sin(phase), -std::cos(phase)));
    return curve;
}

/// A level, and then a curve from its own begin on.
Wave delayed(double stop, double rest, const Curve& curve) {
    Wave wave{stop, curve.begin < 0 ? curve.at(0) : rest, {{0, rest}}};
    wave.append(curve.from(std::max(curve.begin, 0.0)));
    return wave;
}

/// height (1 - exp(-(t - delay) / constant)), from `begin` on.
Wave approach(double stop, double begin, double height, double delay, double constant) {
    Curve curve{delay, height};
    if (constant != 0) {
        curve.add(-1 / constant, -height);
    }
    return delayed(stop, 0, curve.from(begin));
}

double repeatedCornersOf(const mexp_waveform& waveform, double stop) {
    const double* p = waveform.parameters;
    if (waveform.kind == MEXP_PULSE) {
        return 4 * std::min(stop - p[2], p[7]) / p[6];
    }
    if (p[1] < 0) {
        return 0;
    }
    const auto first = static_cast<std::size_t>(p[1]);
    const double last = waveform.points[2 * waveform.point_count - 2];
    const double period = last - waveform.points[2 * first];
    return period > 0 ? static_cast<double>(waveform.point_count - 1 - first) * (stop - p[0] - last) / period : 0;
}

Wave linesOf(const mexp_waveform& waveform, double stop) {
    constexpr double justBefore = -1e-300;
    countCorners(repeatedCornersOf(waveform, stop));
    Wave wave{stop, piece_at(&waveform, justBefore).value};
    for (double begin = 0; begin < stop;) {
        // At a corner itself, rounding may still give the line before it.
        const double inside = begin + cornerNoise * begin;
        const Piece piece = piece_at(&waveform, inside);
        wave.append({begin, piece.value - piece.slope * (inside - begin), piece.slope});
        begin = std::max(piece.end, inside + cornerNoise * cornerNoise * stop);
    }
    return wave;
}

/// The largest departure from the initial value, roughly.
double sizeOf(const Wave& wave) {
    double size = 0;
    for (std::size_t k = 0; k < wave.size(); ++k) {
        const Curve piece = wave[k];
        const double length = wave.endOf(k) - piece.begin;
        const auto include = [&](double offset) {
            size = std::max(size, std::abs(piece.at(piece.begin + std::min(offset, length)) - wave.initial));
        };
        include(0);
        include(length);
        for (const Tone& tone : piece.tones) {
            include(1 / std::abs(tone.rate));
            include(2 / std::abs(tone.rate));
        }
    }
    return size;
}

Wave withoutFaintTones(const Wave& wave, double size) {
    Wave result(wave.stop, wave.initial);
    for (std::size_t k = 0; k < wave.size(); ++k) {
        Curve piece = wave[k];
        std::erase_if(piece.tones, [&](const Tone& tone) {
            const double growth = std::max(tone.rate.real(), 0.0) * (wave.endOf(k) - piece.begin);
            return std::abs(tone.amplitude) * std::exp(growth) < faintTone * size;
        });
        result.append(std::move(piece));
    }
    return result;
}

/// Where a piece begins: the values on either side, which are the same if they differ by rounding alone.
std::pair<double, double> jointOf(const Wave& wave, std::size_t index, double size) {
    const Curve piece = wave[index];
    const Curve before = index > 0 ? wave[index - 1].from(piece.begin) : Curve{0, wave.initial};
    double noise = jointNoise * size;
    for (const Curve* side : {&before, &piece}) {
        noise += cornerNoise * (piece.begin * std::abs(side->slope) + std::abs(side->value));
        for (const Tone& tone : side->tones) {
            noise += cornerNoise * std::abs(tone.amplitude) * (1 + piece.begin * std::abs(tone.rate));
        }
    }
    const double left = before.at(piece.begin);
    const double right = piece.at(piece.begin);
    if (std::abs(right - left) > noise) {
        return {left, right};
    }
    return before.isConstant() ? std::pair(left, left) : std::pair(right, right);
}

Waveform polylineOf(const Wave& wave, double size) {
    Waveform waveform{{.kind = MEXP_PWL, .parameters = {0, -1}, .points = nullptr, .point_count = 0}};
    for (std::size_t k = 0; k < wave.size(); ++k) {
        const auto [left, right] = jointOf(wave, k, size);
        waveform.points.insert(waveform.points.end(), {wave.beginOf(k), left});
        if (right != left) {
            waveform.points.insert(waveform.points.end(), {wave.beginOf(k), right});
        }
    }
    if (wave[wave.size() - 1].slope != 0) {
        waveform.points.insert(waveform.points.end(), {wave.stop, wave.at(wave.stop)});
    }
    return waveform;
}

Waveform piecesOf(const Wave& wave, double size) {
    std::vector<Complex> rates;
    for (const Curve& piece : wave.curves()) {
        for (const Tone& tone : piece.tones) {
            if (std::ranges::find(rates, tone.rate) == rates.end()) {
                rates.push_back(tone.rate);
            }
        }
        if (rates.size() * wave.size() > mostAmplitudes) {
            throw Unfit("is a function of time with too many different rates");
        }
    }
    Waveform waveform{{.kind = MEXP_PIECES,
                       .parameters = {wave.initial, size, 0, static_cast<double>(rates.size())},
                       .points = nullptr,
                       .point_count = 0}};
    const auto addPair = [&](Complex pair) {
        waveform.points.insert(waveform.points.end(), {pair.real(), pair.imag()});
    };
    std::ranges::for_each(rates, addPair);
    for (std::size_t k = 0; k < wave.size(); ++k) {
        const Curve piece = wave[k];
        const auto [left, right] = jointOf(wave, k, size);
        addPair({piece.begin, (right - left) / size});
        addPair(Complex(piece.value - wave.initial, piece.slope) / size);
        for (const Complex rate : rates) {
            const auto tone = std::ranges::find(piece.tones, rate, &Tone::rate);
            addPair(tone != piece.tones.end() ? tone->amplitude / size : 0);
        }
    }
    return waveform;
}

}  // namespace

Wave waveOf(const mexp_waveform& waveform, double stop) {
    const double* p = waveform.parameters;
    const auto level = [&](double value) { return Wave{stop, value, {{0, value}}}; };
    switch (waveform.kind) {
        case MEXP_SIN:
            return delayed(stop, p[0] + p[1] * std::sin(p[5]), sine(p[3], p[0], p[1], p[2], p[5], p[4]));
        case MEXP_EXP: {
            const Wave rise = applied({Kind::plus}, level(p[0]), approach(stop, p[2], p[1] - p[0], p[2], p[3]));
            return applied({Kind::plus}, rise, approach(stop, std::max(p[2], p[4]), p[0] - p[1], p[4], p[5]));
        }
        case MEXP_SFFM: {
            Curve phase = sine(0, p[5], p[3], p[4], p[6]);
            phase.slope = twoPi * p[2];
            const Operation sin{Kind::sin, [](double x) { return std::sin(x); }};
            const Curve curve = sum({0, p[0]}, scaled(smoothly(sin, phase, {}, 0), p[1]));
            return {stop, curve.at(0), {curve}};
        }
        case MEXP_AM:
            return delayed(stop, 0, product(sine(p[4], p[1], 1, p[2], p[6]), sine(p[4], 0, p[0], p[3], p[5])));
        default:
            return linesOf(waveform, stop);
    }
}

Waveform waveformOf(const Wave& wave) {
    const double size = sizeOf(wave);
    Waveform waveform =
        size == 0 || wave.curves().empty() ? polylineOf(wave, size) : piecesOf(withoutFaintTones(wave, size), size);
    if (!std::ranges::all_of(waveform.points, [](double number) { return std::isfinite(number); })) {
        throw Unfit("is a function of time that has no value at some times");
    }
    return waveform;
}

}  // namespace signals

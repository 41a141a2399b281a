#include "waveform/formula/conversion.hpp"

#include <cmath>
#include <numbers>

#include "waveform/shapes/exponentials.hpp"
#include "waveform/shapes/shapes.hpp"

namespace mexp::formula {
namespace {

using Complex = std::complex<double>;

/// As shares of a function's size and of a corner's time: what rounding makes of a joint that has no jump.
constexpr double jointNoise = 1e-12;
constexpr double cornerNoise = 2e-13;

/// A tone that stays below this share of its function's size would only cost the plugin time.
constexpr double faintTone = 1e-60;

/// Each piece holds an amplitude for every rate of the function.
constexpr std::size_t mostAmplitudes = 20'000'000;

/// As a formula: its sidebands would make each value cost ten to a thousand times as much.
Piecewise formulaOf(const FrequencyModulation& carried, double stop) {
    constexpr double twoPi = 2 * std::numbers::pi;
    const auto [offset, amplitude, index, modulation, delay, isGated] = carried;
    const Operation sine{Operation::Kind::sin, [](double x) { return std::sin(x); }};
    const auto sineOf = [&, begin = delay](const Segment& phase) { return smoothly(sine, phase, {begin}, begin); };
    const Segment carrier{delay, modulation.carrierPhase, twoPi * modulation.carrierFrequency};
    const Segment signal{delay, modulation.signalPhase, twoPi * modulation.signalFrequency};
    const Segment whole = sum({delay, offset}, scaled(sineOf(sum(carrier, scaled(sineOf(signal), index))), amplitude));
    Piecewise function{stop, isGated && delay >= 0 ? 0 : whole.at(0), {Segment{}}};
    function.append(whole.from(std::max(delay, 0.0)));
    return function;
}

/// The largest departure from the initial value, roughly.
double sizeOf(const Piecewise& function) {
    double size = 0;
    for (std::size_t k = 0; k < function.size(); ++k) {
        const Segment piece = function[k];
        const double length = function.endOf(k) - piece.begin;
        const auto include = [&](double offset) {
            size = std::max(size, std::abs(piece.at(piece.begin + std::min(offset, length)) - function.initial));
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

Piecewise withoutFaintTones(const Piecewise& function, double size) {
    Piecewise result(function.stop, function.initial);
    for (std::size_t k = 0; k < function.size(); ++k) {
        Segment piece = function[k];
        std::erase_if(piece.tones, [&](const Tone& tone) {
            const double growth = std::max(tone.rate.real(), 0.0) * (function.endOf(k) - piece.begin);
            return std::abs(tone.amplitude) * std::exp(growth) < faintTone * size;
        });
        result.append(std::move(piece));
    }
    return result;
}

/// Where a piece begins: the values on either side, which are the same if they differ by rounding alone.
std::pair<double, double> jointOf(const Piecewise& function, std::size_t index, double size) {
    const Segment piece = function[index];
    const Segment before = index > 0 ? function[index - 1].from(piece.begin) : Segment{0, function.initial};
    double noise = jointNoise * size;
    for (const Segment* side : {&before, &piece}) {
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

Waveform polylineOf(const Piecewise& function, double size) {
    Waveform waveform{WaveformKind::pwl, {0, -1}, {}};
    for (std::size_t k = 0; k < function.size(); ++k) {
        const auto [left, right] = jointOf(function, k, size);
        waveform.points.insert(waveform.points.end(), {function.beginOf(k), left});
        if (right != left) {
            waveform.points.insert(waveform.points.end(), {function.beginOf(k), right});
        }
    }
    if (function[function.size() - 1].slope != 0) {
        waveform.points.insert(waveform.points.end(), {function.stop, function.at(function.stop)});
    }
    return waveform;
}

Waveform piecesOf(const Piecewise& function, double size) {
    std::vector<Complex> rates;
    for (const Segment& piece : function.curves()) {
        for (const Tone& tone : piece.tones) {
            if (std::ranges::find(rates, tone.rate) == rates.end()) {
                rates.push_back(tone.rate);
            }
        }
        if (rates.size() * function.size() > mostAmplitudes) {
            throw Unrepresentable("is a function of time with too many different rates");
        }
    }
    Waveform waveform{WaveformKind::pieces, {function.initial, size, 0, static_cast<double>(rates.size())}, {}};
    const auto addPair = [&](Complex pair) {
        waveform.points.insert(waveform.points.end(), {pair.real(), pair.imag()});
    };
    std::ranges::for_each(rates, addPair);
    for (std::size_t k = 0; k < function.size(); ++k) {
        const Segment piece = function[k];
        const auto [left, right] = jointOf(function, k, size);
        addPair({piece.begin, (right - left) / size});
        addPair(Complex(piece.value - function.initial, piece.slope) / size);
        for (const Complex rate : rates) {
            const auto tone = std::ranges::find(piece.tones, rate, &Tone::rate);
            addPair(tone != piece.tones.end() ? tone->amplitude / size : 0);
        }
    }
    return waveform;
}

}  // namespace

Piecewise piecewiseOf(const Waveform& waveform, double stop) {
    if (const auto carried = frequencyModulationOf(waveform)) {
        return formulaOf(*carried, stop);
    }
    if (const auto fault = faultOf(waveform)) {
        throw Unrepresentable("reads a source that " + fault->words);
    }
    const Signal signal = signalOf(waveform, stop);
    // The points that the deck lists are in memory already.
    countCorners(signal.breakpointCount(stop) - static_cast<double>(waveform.points.size()) / 2);
    Piecewise function{stop, signal.initialValue()};
    for (double time = 0; time < stop;) {
        const Piece piece = signal.pieceAt(time);
        Segment segment{piece.begin, piece.value, piece.slope};
        for (std::size_t k = 0; k < piece.amplitudes.size(); ++k) {
            if (piece.amplitudes[k] != 0.0) {
                segment.tones.push_back({signal.rates()[k], piece.amplitudes[k]});
            }
        }
        function.append(std::move(segment));
        time = piece.end;
    }
    return function;
}

Waveform waveformOf(const Piecewise& function) {
    const double size = sizeOf(function);
    Waveform waveform = size == 0 || function.curves().empty() ? polylineOf(function, size)
                                                               : piecesOf(withoutFaintTones(function, size), size);
    if (!std::ranges::all_of(waveform.points, [](double number) { return std::isfinite(number); })) {
        throw Unrepresentable("is a function of time that has no value at some times");
    }
    return waveform;
}

}  // namespace mexp::formula

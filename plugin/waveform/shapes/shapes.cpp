#include "waveform/shapes/shapes.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "waveform/shapes/exponentials.hpp"
#include "waveform/shapes/polyline.hpp"

namespace mexp {
namespace {

/// A waveform may take another's shape if that moves its values by no more than this share of their size.
constexpr double sameValue = 8 * std::numeric_limits<double>::epsilon();

/// Scaled values are hashed on a grid this fine: so far above their rounding that equal shapes hardly ever fall on two
/// sides of a line. If they do, the cost is one more signal.
constexpr double hashGrid = 0x1p32;

/// How a number changes with the waveform's offset and scale.
enum Role : std::uint8_t {
    unused,
    level,      ///< With both.
    amplitude,  ///< With the scale.
    timing,     ///< With neither,
    duration    ///< and may be infinite.
};

Levels levelsOfStep(const Waveform& waveform) {
    return {waveform.parameters[0], waveform.parameters[1] - waveform.parameters[0]};
}

Levels levelsOfSine(const Waveform& waveform) {
    return {waveform.parameters[0], waveform.parameters[1]};
}

Levels levelsOfAm(const Waveform& waveform) {
    return {0, waveform.parameters[0] * (1 + std::abs(waveform.parameters[1]))};
}

/// For a waveform that is 0 until it starts, and whose first parameters are all amplitudes.
template <std::size_t count>
Levels levelsOfGated(const Waveform& waveform) {
    double scale = 0;
    for (const double one : std::span(waveform.parameters).first(count)) {
        scale = scale == 0 ? one : scale + std::copysign(one, scale);
    }
    return {0, scale};
}

Levels levelsOfPwl(const Waveform& waveform) {
    const std::vector<double>& points = waveform.points;
    const double first = points[1];
    double reach = 0;
    for (std::size_t k = 1; k < points.size(); k += 2) {
        reach = std::max(reach, std::abs(points[k] - first));
    }
    // The first large excursion sets the sign. The largest would not do, as rounding picks among equal ones;
    // the threshold is a number that no deck is likely to hold.
    constexpr double large = 0.6180339887;
    std::size_t k = 1;
    while (std::abs(points[k] - first) < large * reach) {
        k += 2;
    }
    return {first, std::copysign(reach, points[k] - first)};
}

/// All that there is to a kind of waveform.
struct Shape {
    Signal (*signal)(const Waveform&, double stop);
    Levels (*levels)(const Waveform&);
    std::array<Role, 8> parameters;
    std::array<Role, 2> points = {};
    std::optional<WaveformFault> (*fault)(const Waveform&) = nullptr;  ///< Of a waveform whose numbers are finite.
};

std::optional<WaveformFault> faultOfPwl(const Waveform& waveform) {
    const std::vector<double>& points = waveform.points;
    if (points.empty() || points.size() % 2 != 0) {
        return WaveformFault{"needs pairs of a time and a value"};
    }
    if (2 * waveform.parameters[1] >= static_cast<double>(points.size())) {
        return WaveformFault{"repeats from a point that it does not have"};
    }
    for (std::size_t k = 2; k < points.size(); k += 2) {
        if (points[k] < points[k - 2]) {
            return WaveformFault{"goes back in time at its point " + std::to_string(k / 2 + 1), true};
        }
    }
    return std::nullopt;
}

/// Beyond this index, the series of about twice as many sidebands costs more than stepping through the waveform.
std::optional<WaveformFault> faultOfFm(const Waveform& waveform) {
    return std::abs(waveform.parameters[3]) > 1000
               ? std::optional(WaveformFault{"has a modulation index above 1000", true})
               : std::nullopt;
}

std::optional<WaveformFault> faultOfPieces(const Waveform& waveform) {
    return holdsPieces(waveform) ? std::nullopt
                                 : std::optional(WaveformFault{"is not a list of rates and of pieces in order"});
}

/// In the order of WaveformKind.
constexpr std::array<Shape, static_cast<std::size_t>(lastWaveformKind) + 1> shapes{{
    {pulseSignal, levelsOfStep, {level, level, timing, timing, timing, duration, duration, duration}},
    {pwlSignal, levelsOfPwl, {timing, timing}, {timing, level}, faultOfPwl},
    {sineSignal, levelsOfSine, {level, amplitude, timing, timing, timing, timing}},
    {exponentialSignal, levelsOfStep, {level, level, timing, timing, timing, timing}},
    {fmSignal, levelsOfSine, {level, amplitude, timing, timing, timing, timing, timing}, {}, faultOfFm},
    {amSignal, levelsOfAm, {amplitude, timing, timing, timing, timing, timing, timing}},
    {piecesSignal, levelsOfSine, {level, amplitude, timing, timing}, {timing, timing}, faultOfPieces},
    {fmSignal, levelsOfGated<2>, {amplitude, amplitude, timing, timing, timing, timing, timing, timing}, {}, faultOfFm},
    {gatedAmSignal, levelsOfGated<3>, {amplitude, amplitude, amplitude, timing, timing, timing, timing, timing}},
}};
static_assert(shapes.back().signal != nullptr, "each kind needs its row");

const Shape& shapeOf(const Waveform& waveform) {
    return shapes[static_cast<std::size_t>(waveform.kind)];
}

}  // namespace

std::optional<WaveformFault> faultOf(const Waveform& waveform) {
    const Shape& shape = shapeOf(waveform);
    constexpr const char* notFinite = "has a value that is not finite";
    const auto isFinite = [](double number) { return std::isfinite(number); };
    for (std::size_t k = 0; k < shape.parameters.size(); ++k) {
        const double number = waveform.parameters[k];
        if (shape.parameters[k] != unused && !isFinite(number) && !(shape.parameters[k] == duration && number > 0)) {
            return WaveformFault{notFinite};
        }
    }
    if (shape.points[0] != unused && !std::ranges::all_of(waveform.points, isFinite)) {
        return WaveformFault{notFinite};
    }
    return shape.fault != nullptr ? shape.fault(waveform) : std::nullopt;
}

Signal signalOf(const Waveform& waveform, double stop) {
    return shapeOf(waveform).signal(waveform, stop);
}

UnitWaveform::UnitWaveform(const Waveform& waveform)
    : waveform_(&waveform), levels_(shapeOf(waveform).levels(waveform)) {}

std::size_t UnitWaveform::numberCount() const {
    return waveform_->parameters.size() + (shapeOf(*waveform_).points[0] != unused ? waveform_->points.size() : 0);
}

UnitWaveform::Number UnitWaveform::number(std::size_t index) const {
    const Shape& shape = shapeOf(*waveform_);
    const bool isPoint = index >= shape.parameters.size();
    const Role role = isPoint ? shape.points[index % 2] : shape.parameters[index];
    const double value = isPoint ? waveform_->points[index - shape.parameters.size()] : waveform_->parameters[index];
    if (role == level || role == amplitude) {
        return {(value - (role == level ? levels_.offset : 0)) / levels_.scale, true};
    }
    return {role == unused ? 0 : value};
}

bool UnitWaveform::equals(const UnitWaveform& other) const {
    const double noise = sameValue * (1 + std::abs(levels_.offset / levels_.scale));
    const std::size_t count = numberCount();
    bool isSame = waveform_->kind == other.waveform_->kind && count == other.numberCount();
    for (std::size_t k = 0; isSame && k < count; ++k) {
        const auto [own, isScaled] = number(k);
        isSame = isScaled ? std::abs(own - other.number(k).value) <= noise : own == other.number(k).value;
    }
    return isSame;
}

std::uint64_t UnitWaveform::hash() const {
    auto state = static_cast<std::uint64_t>(waveform_->kind);
    for (std::size_t k = 0, count = numberCount(); k < count; ++k) {
        const auto [value, isScaled] = number(k);
        // Adding 0 turns -0 into +0.
        state ^= std::bit_cast<std::uint64_t>((isScaled ? std::round(value * hashGrid) : value) + 0.0);
        state *= 0x9E3779B97F4A7C15U;
        state ^= state >> 32;
    }
    return state;
}

Signal UnitWaveform::signal(double stop) const {
    Waveform unit{waveform_->kind, {}, {}};
    const std::size_t head = unit.parameters.size();
    unit.points.resize(numberCount() - head);
    for (std::size_t k = 0; k < head + unit.points.size(); ++k) {
        (k < head ? unit.parameters[k] : unit.points[k - head]) = number(k).value;
    }
    return signalOf(unit, stop);
}

}  // namespace mexp

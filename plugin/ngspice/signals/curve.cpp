#include "signals/curve.hpp"

#include <cmath>
#include <limits>
#include <numbers>

namespace signals {
namespace {

using Complex = std::complex<double>;
using Kind = Operation::Kind;

constexpr double pi = std::numbers::pi;
constexpr double infinity = std::numeric_limits<double>::infinity();

/// Rates that differ by this share are one, but for the rounding of their sums.
constexpr double sameRate = 8 * std::numeric_limits<double>::epsilon();

/// A product with more tones than this is cheaper to fit.
constexpr std::size_t mostProducts = 256;
constexpr double highestExactPower = 16;

Range hull(std::initializer_list<double> values) {
    const bool isKnown = std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
    return isKnown ? Range{std::min(values), std::max(values)} : Range{-infinity, infinity, false};
}

bool holdsPhase(Range range, double phase, double period) {
    return std::floor((range.high - phase) / period) > std::floor((range.low - phase) / period);
}

double distance(Range range, double point) {
    return std::max({range.low - point, point - range.high, 0.0});
}

/// amplitude exp(exponent), though the second factor alone may lie beyond the range of numbers.
Complex grown(Complex amplitude, Complex exponent) {
    constexpr double safeExponent = 700;
    if (std::abs(exponent.real()) < safeExponent) {
        return amplitude * std::exp(exponent);
    }
    const Complex half = std::exp(exponent / 2.0);
    return amplitude * half * half;
}

/// Whether a tone can have this amplitude. One that underflows is lost for good, which matters if it is to grow.
bool fits(Complex rate, Complex amplitude) {
    const double size = std::abs(amplitude.real()) + std::abs(amplitude.imag());
    return rate.real() > 0 ? std::isnormal(size) : std::isfinite(size);
}

/// Far below any deck's numbers, exp is only looked at on a logarithmic scale.
double featureOfExp(double highest) {
    constexpr double faint = -200;
    constexpr double spansPerFold = 8;
    return highest < vanishingExponent ? infinity : highest < faint ? -highest / spansPerFold : 2;
}

/// By how much an argument may change while the function shows no new feature.
double featureOf(const Operation& operation, Range argument, Range second) {
    // Beyond this, tanh is ±1 to the last digit.
    constexpr double saturated = 20;
    switch (operation.kind) {
        case Kind::exp:
            return featureOfExp(argument.high);
        case Kind::tanh:
            return distance(argument, 0) > saturated ? infinity : 1;
        case Kind::flattening:
            return std::max(1.0, distance(argument, 0));
        case Kind::root:
            return distance(argument, 0);
        case Kind::power:
            // A low power hides nothing that its base does not show.
            if (second.low == second.high && second.low >= 1 && second.low <= 4) {
                return infinity;
            }
            return distance(argument, 0) / std::max({1.0, -second.low, second.high});
        case Kind::arc:
            return std::min(distance(argument, 1), distance(argument, -1));
        default:
            return 1;
    }
}

Range imageOf(const Operation& f, Range x, Range y) {
    const auto corners = [&] { return hull({f(x.low, y.low), f(x.low, y.high), f(x.high, y.low), f(x.high, y.high)}); };
    if (f.kind == Kind::plus || f.kind == Kind::times) {
        return corners();
    }
    if (f.kind == Kind::divide) {
        Range range = distance(y, 0) > 0 ? corners() : hull({infinity});
        range.isResolved = y.high - y.low <= distance(y, 0);
        return range;
    }
    Range range = f.kind == Kind::power ? corners() : hull({f(x.low), f(x.high)});
    if (f.kind == Kind::sin || f.kind == Kind::cos) {
        const double peak = f.kind == Kind::sin ? pi / 2 : 0;
        range = {holdsPhase(x, peak + pi, 2 * pi) ? -1 : range.low, holdsPhase(x, peak, 2 * pi) ? 1 : range.high};
    } else if (f.kind == Kind::tan && holdsPhase(x, pi / 2, pi)) {
        range = hull({infinity});
    } else if ((f.kind == Kind::cosh || f.kind == Kind::power) && distance(x, 0) == 0) {
        range = hull({range.low, range.high, f(0, y.low), f(0, y.high)});
    }
    range.isResolved = range.isResolved && x.high - x.low <= featureOf(f, x, y);
    if (f.kind == Kind::power && y.low != y.high) {
        const double exponents = (y.high - y.low) * std::abs(std::log(distance(x, 0)));
        range.isResolved = range.isResolved && exponents <= featureOfExp(std::log(std::max(-range.low, range.high)));
    }
    return range;
}

/// Σ weights[k] exp(turns[k] line), which holds all of exp, sin, cos, sinh and cosh.
Curve exponentials(const Curve& line, std::initializer_list<std::pair<Complex, Complex>> weightsAndTurns) {
    Curve curve{line.begin};
    for (const auto& [weight, turn] : weightsAndTurns) {
        curve.add(turn * line.slope, weight * std::exp(turn * line.value));
    }
    return curve;
}

Curve powerOf(const Operation& operation, const Curve& base, const Curve& exponent, double inside) {
    if (base.isConstant() && base.value > 0 && exponent.isLine()) {
        return exponentials(exponent, {{1, std::log(base.value)}});
    }
    const double whole = exponent.value;
    if (!exponent.isConstant() || whole != std::floor(whole) || whole < 1 || whole > highestExactPower || base.call ||
        (base.slope != 0 && whole > 1)) {
        return called(operation, base, exponent);
    }
    // The sign of a negative number's power depends on the function, and on ngspice's compatibility mode.
    Curve power = base.at(inside) < 0 ? scaled(base, operation(-1, whole) * std::pow(-1, whole)) : base;
    for (int k = 1; k < whole; ++k) {
        power = product(power, base);
    }
    return power;
}

}  // namespace

// NOLINTBEGIN(misc-no-recursion): as deep as the formula
double Curve::at(double time) const {
    if (call) {
        return call->operation(call->first.at(time), call->second.at(time));
    }
    double result = value + slope * (time - begin);
    for (const Tone& tone : tones) {
        result += grown(tone.amplitude, tone.rate * (time - begin)).real();
    }
    return result;
}

/// An exact curve lies within  max|f''| h² / 8  of its chord.
Range Curve::over(double from, double to) const {
    if (call) {
        const Range first = call->first.over(from, to);
        const Range second = call->second.over(from, to);
        Range range = imageOf(call->operation, first, second);
        range.isResolved = range.isResolved && first.isResolved && second.isResolved;
        return range;
    }
    Range range = hull({at(from), at(to)});
    for (const Tone& tone : tones) {
        const double growth = tone.rate.real() * ((tone.rate.real() > 0 ? to : from) - begin);
        const double size = grown(std::abs(tone.amplitude), growth).real();
        const double turn = std::abs(tone.rate) * (to - from);
        const double bend = size * std::min(2.0, turn * turn / 8);
        range = {range.low - bend, range.high + bend, range.isResolved && (turn <= 2 || size == 0)};
    }
    return range;
}
// NOLINTEND(misc-no-recursion)

double Curve::termsAt(double time) const {
    double size = std::abs(value);
    for (const Tone& tone : tones) {
        size += grown(std::abs(tone.amplitude), tone.rate.real() * (time - begin)).real();
    }
    return size;
}

double Curve::cost() const {
    return call ? call->cost : 1 + 2 * static_cast<double>(tones.size());
}

Curve Curve::from(double time) const {
    Curve moved = *this;
    moved.begin = time;
    moved.value += slope * (time - begin);
    for (Tone& tone : moved.tones) {
        tone.amplitude = grown(tone.amplitude, tone.rate * (time - begin));
    }
    std::erase_if(moved.tones, [](const Tone& tone) { return tone.amplitude == 0.0; });
    return moved;
}

void Curve::add(Complex rate, Complex amplitude) {
    if (rate.imag() < 0) {
        rate = std::conj(rate);
        amplitude = std::conj(amplitude);
    }
    amplitude = rate.imag() == 0 ? amplitude.real() : amplitude;
    const auto same = std::ranges::find_if(
        tones, [&](const Tone& tone) { return std::abs(tone.rate - rate) <= sameRate * std::abs(rate); });
    if (rate == 0.0) {
        value += amplitude.real();
    } else if (same == tones.end() && amplitude != 0.0) {
        tones.push_back({rate, amplitude});
    } else if (same != tones.end() && (same->amplitude += amplitude) == 0.0) {
        tones.erase(same);
    }
}

Curve called(const Operation& operation, const Curve& first, const Curve& second) {
    return {.begin = first.begin,
            .call = std::make_shared<Call>(Call{operation, first, second, 1 + first.cost() + second.cost()})};
}

Curve scaled(const Curve& curve, double factor) {
    if (factor == 0 || factor == 1) {
        return factor == 0 ? Curve{curve.begin} : curve;
    }
    const auto takesIt = [&](const Tone& tone) { return fits(tone.rate, factor * tone.amplitude); };
    if (curve.call || !std::ranges::all_of(curve.tones, takesIt)) {
        return called({Kind::times}, curve, {curve.begin, factor});
    }
    Curve result{curve.begin, factor * curve.value, factor * curve.slope, curve.tones};
    for (Tone& tone : result.tones) {
        tone.amplitude *= factor;
    }
    return result;
}

Curve sum(const Curve& one, const Curve& other) {
    if (one.call || other.call) {
        const auto isZero = [](const Curve& curve) { return curve.isConstant() && curve.value == 0; };
        return isZero(one) ? other : isZero(other) ? one : called({Kind::plus}, one, other);
    }
    Curve result{one.begin, one.value + other.value, one.slope + other.slope, one.tones};
    for (const Tone& tone : other.tones) {
        result.add(tone.rate, tone.amplitude);
    }
    return result;
}

Curve product(const Curve& one, const Curve& other) {
    if (one.isConstant() || other.isConstant()) {
        return one.isConstant() ? scaled(other, one.value) : scaled(one, other.value);
    }
    if (one.call || other.call || one.slope != 0 || other.slope != 0 ||
        one.tones.size() * other.tones.size() > mostProducts) {
        return called({Kind::times}, one, other);
    }
    // Re a Re b = (Re(a b) + Re(a b*)) / 2
    Curve result = scaled(other, one.value);
    bool isExact = !result.call;
    const auto add = [&](Complex rate, Complex first, Complex second) {
        isExact = isExact && (second == 0.0 || fits(rate, first * second));
        result.add(rate, first * second);
    };
    for (const Tone& a : one.tones) {
        add(a.rate, a.amplitude, other.value);
        for (const Tone& b : other.tones) {
            add(a.rate + b.rate, a.amplitude, b.amplitude / 2.0);
            add(a.rate + std::conj(b.rate), a.amplitude, std::conj(b.amplitude) / 2.0);
        }
    }
    return isExact ? result : called({Kind::times}, one, other);
}

Curve smoothly(const Operation& operation, const Curve& first, const Curve& second, double inside) {
    if (first.isConstant() && second.isConstant()) {
        return {first.begin, operation(first.value, second.value)};
    }
    constexpr Complex i(0, 1);
    switch (first.isLine() || operation.kind <= Kind::table ? operation.kind : Kind::root) {
        case Kind::plus:
            return sum(first, second);
        case Kind::minus:
            return sum(first, scaled(second, -1));
        case Kind::times:
            return product(first, second);
        case Kind::divide:
            return second.isConstant() && second.value != 0 ? scaled(first, operation(1, second.value))
                                                            : called(operation, first, second);
        case Kind::power:
            return powerOf(operation, first, second, inside);
        case Kind::table: {
            const Arc& arc = operation.table->arcs[operation.table->rankOf(first.at(inside))];
            const Curve offset = sum(first, {first.begin, -arc.x});
            return sum({first.begin, arc.y}, product(offset, sum({first.begin, arc.slope}, scaled(offset, arc.bend))));
        }
        case Kind::exp:
            return exponentials(first, {{1, 1}});
        case Kind::sin:
            return exponentials(first, {{-i, i}});
        case Kind::cos:
            return exponentials(first, {{1, i}});
        case Kind::sinh:
            return exponentials(first, {{0.5, 1}, {-0.5, -1}});
        case Kind::cosh:
            return exponentials(first, {{0.5, 1}, {0.5, -1}});
        default:
            return called(operation, first, second);
    }
}

}  // namespace signals

#include "waveform/formula/segment.hpp"

#include <cmath>
#include <limits>

namespace mexp::formula {
namespace {

using Complex = std::complex<double>;
using Kind = Operation::Kind;

/// Rates that differ by this share are one, but for the rounding of their sums.
constexpr double sameRate = 8 * std::numeric_limits<double>::epsilon();

/// A product with more tones than this is cheaper to fit.
constexpr std::size_t mostProducts = 256;
constexpr double highestExactPower = 16;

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

/// Σ weights[k] exp(turns[k] line), which holds all of exp, sin, cos, sinh and cosh.
Segment exponentials(const Segment& line, std::initializer_list<std::pair<Complex, Complex>> weightsAndTurns) {
    Segment segment{line.begin};
    for (const auto& [weight, turn] : weightsAndTurns) {
        segment.add(turn * line.slope, weight * std::exp(turn * line.value));
    }
    return segment;
}

Segment powerOf(const Operation& operation, const Segment& base, const Segment& exponent, double inside) {
    if (base.isConstant() && base.value > 0 && exponent.isLine()) {
        return exponentials(exponent, {{1, std::log(base.value)}});
    }
    const double whole = exponent.value;
    if (!exponent.isConstant() || whole != std::floor(whole) || whole < 1 || whole > highestExactPower || base.call ||
        (base.slope != 0 && whole > 1)) {
        return called(operation, base, exponent);
    }
    // The sign of a negative number's power depends on the function, and on ngspice's compatibility mode.
    Segment power = base.at(inside) < 0 ? scaled(base, operation(-1, whole) * std::pow(-1, whole)) : base;
    for (int k = 1; k < whole; ++k) {
        power = product(power, base);
    }
    return power;
}

}  // namespace

// NOLINTBEGIN(misc-no-recursion): as deep as the formula
double Segment::at(double time) const {
    if (call) {
        return call->operation(call->first.at(time), call->second.at(time));
    }
    double result = value + slope * (time - begin);
    for (const Tone& tone : tones) {
        result += grown(tone.amplitude, tone.rate * (time - begin)).real();
    }
    return result;
}

/// An exact segment lies within  max|f''| h² / 8  of its chord.
Interval Segment::over(double from, double to) const {
    if (call) {
        return imageOf(call->operation, call->first.over(from, to), call->second.over(from, to));
    }
    Interval range = hull({at(from), at(to)});
    for (const Tone& tone : tones) {
        const double growth = tone.rate.real() * ((tone.rate.real() > 0 ? to : from) - begin);
        const double size = grown(std::abs(tone.amplitude), growth).real();
        const double turn = std::abs(tone.rate) * (to - from);
        const double bend = size * std::min(2.0, turn * turn / 8);
        const bool isResolved = range.isResolved && (turn <= 2 || size == 0);
        range = hull({range.low - bend, range.high + bend});
        range.isResolved = range.isResolved && isResolved;
    }
    return range;
}
// NOLINTEND(misc-no-recursion)

double Segment::termsAt(double time) const {
    double size = std::abs(value);
    for (const Tone& tone : tones) {
        size += grown(std::abs(tone.amplitude), tone.rate.real() * (time - begin)).real();
    }
    return size;
}

double Segment::cost() const {
    return call ? call->cost : 1 + 2 * static_cast<double>(tones.size());
}

Segment Segment::from(double time) const {
    Segment moved = *this;
    moved.begin = time;
    moved.value += slope * (time - begin);
    for (Tone& tone : moved.tones) {
        tone.amplitude = grown(tone.amplitude, tone.rate * (time - begin));
    }
    std::erase_if(moved.tones, [](const Tone& tone) { return tone.amplitude == 0.0; });
    return moved;
}

void Segment::add(Complex rate, Complex amplitude) {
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

Segment called(const Operation& operation, const Segment& first, const Segment& second) {
    return {.begin = first.begin,
            .call = std::make_shared<Call>(Call{operation, first, second, 1 + first.cost() + second.cost()})};
}

Segment scaled(const Segment& segment, double factor) {
    if (factor == 0 || factor == 1) {
        return factor == 0 ? Segment{segment.begin} : segment;
    }
    const auto takesIt = [&](const Tone& tone) { return fits(tone.rate, factor * tone.amplitude); };
    if (segment.call || !std::ranges::all_of(segment.tones, takesIt)) {
        return called({Kind::times}, segment, {segment.begin, factor});
    }
    Segment result{segment.begin, factor * segment.value, factor * segment.slope, segment.tones};
    for (Tone& tone : result.tones) {
        tone.amplitude *= factor;
    }
    return result;
}

Segment sum(const Segment& one, const Segment& other) {
    if (one.call || other.call) {
        const auto isZero = [](const Segment& segment) { return segment.isConstant() && segment.value == 0; };
        return isZero(one) ? other : isZero(other) ? one : called({Kind::plus}, one, other);
    }
    Segment result{one.begin, one.value + other.value, one.slope + other.slope, one.tones};
    for (const Tone& tone : other.tones) {
        result.add(tone.rate, tone.amplitude);
    }
    return result;
}

Segment product(const Segment& one, const Segment& other) {
    if (one.isConstant() || other.isConstant()) {
        return one.isConstant() ? scaled(other, one.value) : scaled(one, other.value);
    }
    if (one.call || other.call || one.slope != 0 || other.slope != 0 ||
        one.tones.size() * other.tones.size() > mostProducts) {
        return called({Kind::times}, one, other);
    }
    // Re a Re b = (Re(a b) + Re(a b*)) / 2
    Segment result = scaled(other, one.value);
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

Segment smoothly(const Operation& operation, const Segment& first, const Segment& second, double inside) {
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
            const Parabola& parabola = operation.table->parabolas[operation.table->rankOf(first.at(inside))];
            const Segment offset = sum(first, {first.begin, -parabola.x});
            return sum({first.begin, parabola.y},
                       product(offset, sum({first.begin, parabola.slope}, scaled(offset, parabola.bend))));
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

}  // namespace mexp::formula

#include "waveform/formula/interval.hpp"

#include <cmath>
#include <numbers>

namespace mexp::formula {
namespace {

using Kind = Operation::Kind;
using std::numbers::pi;

constexpr double infinity = std::numeric_limits<double>::infinity();

double distance(Interval range, double point) {
    return std::max({range.low - point, point - range.high, 0.0});
}

/// Far below any deck's numbers, exp is only looked at on a logarithmic scale.
double featureOfExp(double highest) {
    constexpr double faint = -200;
    constexpr double spansPerFold = 8;
    return highest < vanishingExponent ? infinity : highest < faint ? -highest / spansPerFold : 2;
}

/// By how much an argument may change while the function shows no new feature.
double featureOf(const Operation& operation, Interval argument, Interval second) {
    // Beyond this, tanh is ±1 to the last digit.
    constexpr double saturated = 20;
    switch (operation.kind) {
        case Kind::plus:
        case Kind::minus:
        case Kind::times:
        case Kind::divide:
            return infinity;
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
        case Kind::inverse:
            return std::min(distance(argument, 1), distance(argument, -1));
        default:
            return 1;
    }
}

Interval boundsOfTable(const Operation& f, Interval x) {
    const std::size_t rank = f.table->rankOf(x.low);
    if (rank != f.table->rankOf(x.high)) {
        return {};
    }
    // At a corner itself, the function may have a value that is on neither parabola.
    const Parabola& parabola = f.table->parabolas[rank];
    const double vertex = parabola.bend != 0 ? parabola.x - parabola.slope / (2 * parabola.bend) : x.low;
    const double inner = x.low < x.high ? parabola.at(std::clamp(vertex, x.low, x.high)) : f(x.low);
    return hull({f(x.low), f(x.high), inner});
}

Interval boundsOf(const Operation& f, Interval x, Interval y) {
    if (f.kind == Kind::table) {
        return boundsOfTable(f, x);
    }
    // Between these cases, each operation is monotonic in each argument.
    if ((f.kind == Kind::divide && distance(y, 0) == 0 && y.low != y.high) ||
        (f.kind == Kind::tan && x.holdsPhase(pi / 2, pi))) {
        return {};
    }
    const Interval range = y.low == y.high
                               ? hull({f(x.low, y.low), f(x.high, y.low)})
                               : hull({f(x.low, y.low), f(x.low, y.high), f(x.high, y.low), f(x.high, y.high)});
    if (f.kind == Kind::sin || f.kind == Kind::cos) {
        const double peak = f.kind == Kind::sin ? pi / 2 : 0;
        return hull({x.holdsPhase(peak + pi, 2 * pi) ? -1 : range.low, x.holdsPhase(peak, 2 * pi) ? 1 : range.high});
    }
    if ((f.kind == Kind::cosh || f.kind == Kind::power) && distance(x, 0) == 0) {
        // A negative power has a pole there, whose sign may differ on its two sides.
        return y.low < 0 && x.low < 0 ? Interval() : hull({range.low, range.high, f(0, y.low), f(0, y.high)});
    }
    return range;
}

}  // namespace

bool Interval::holdsPhase(double phase, double period) const {
    return std::floor((high - phase) / period) > std::floor((low - phase) / period);
}

Interval hull(std::initializer_list<double> values) {
    if (std::ranges::any_of(values, [](double value) { return std::isnan(value); })) {
        return {};
    }
    const auto [low, high] = std::minmax(values);
    return {low, high, std::isfinite(low) && std::isfinite(high)};
}

Interval imageOf(const Operation& operation, Interval first, Interval second) {
    Interval range = boundsOf(operation, first, second);
    bool isResolved = first.high - first.low <= featureOf(operation, first, second);
    if (operation.kind == Kind::divide) {
        isResolved = second.high - second.low <= distance(second, 0);
    } else if (operation.kind == Kind::power && second.low != second.high) {
        const double exponents = (second.high - second.low) * std::abs(std::log(distance(first, 0)));
        isResolved = isResolved && exponents <= featureOfExp(std::log(std::max(-range.low, range.high)));
    }
    range.isResolved = range.isResolved && isResolved && first.isResolved && second.isResolved;
    return range;
}

}  // namespace mexp::formula

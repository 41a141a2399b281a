// Operations with the standard library's values, and formulas that can also be evaluated directly.
#pragma once

#include <cmath>
#include <functional>

#include "reference/builder.hpp"
#include "waveform/formula/piecewise.hpp"

namespace mexp::testing {

using formula::Operation;
using formula::Piecewise;
using Kind = Operation::Kind;

inline const Operation plus{Kind::plus};
inline const Operation minus{Kind::minus};
inline const Operation times{Kind::times};
inline const Operation choice{Kind::choice};
inline const Operation divide{Kind::divide, nullptr, [](double x, double y) { return x / y; }};
inline const Operation power{Kind::power, nullptr, [](double x, double y) { return std::pow(x, y); }};
inline const Operation least{Kind::least, nullptr, [](double x, double y) { return std::min(x, y); }};
inline const Operation most{Kind::most, nullptr, [](double x, double y) { return std::max(x, y); }};
inline const Operation floorOf{Kind::wholeSteps, [](double x) { return std::floor(x); }};
inline const Operation roundOf{Kind::halfSteps, [](double x) { return std::nearbyint(x); }};
inline const Operation expOf{Kind::exp, [](double x) { return std::exp(x); }};
inline const Operation sinOf{Kind::sin, [](double x) { return std::sin(x); }};
inline const Operation cosOf{Kind::cos, [](double x) { return std::cos(x); }};
inline const Operation sinhOf{Kind::sinh, [](double x) { return std::sinh(x); }};
inline const Operation coshOf{Kind::cosh, [](double x) { return std::cosh(x); }};
inline const Operation tanOf{Kind::tan, [](double x) { return std::tan(x); }};
inline const Operation tanhOf{Kind::tanh, [](double x) { return std::tanh(x); }};
inline const Operation atanOf{Kind::flattening, [](double x) { return std::atan(x); }};
inline const Operation sqrtOf{Kind::root, [](double x) { return std::sqrt(x); }};
inline const Operation asinOf{Kind::inverse, [](double x) { return std::asin(x); }};

inline Operation tableOf(formula::Table table) {
    return {Kind::table, nullptr, nullptr, std::make_shared<formula::Table>(std::move(table))};
}

inline const Operation absOf = tableOf({{0}, {{0, 0, -1}, {0, 0, 1}}});
inline const Operation stepOf = tableOf({{0}, {{0, 0}, {0, 1}}});

/// 1 - x² between -1 and 1, and else 0.
inline const Operation bumpOf = tableOf({{-1, 1}, {{}, {0, 1, 0, -1}, {}}});

/// A function of time from 0 to 1, as the library has it and as it is written.
struct Twin {
    Piecewise pieces;
    std::function<double(double)> direct;
};

inline Twin line(double value, double slope = 0) {
    return {{1, value, {{0, value, slope}}}, [=](double time) { return value + slope * time; }};
}

inline Twin of(const Operation& operation, const Twin& first, const Twin& second = line(0),
               const Twin& third = line(0)) {
    return {formula::applied(operation, std::array{&first.pieces, &second.pieces, &third.pieces}),
            [operation, x = first.direct, y = second.direct, z = third.direct](double time) {
                return operation(x(time), y(time), z(time));
            }};
}

/// It has a value at all times, and stays of order 1 to 100.
// NOLINTNEXTLINE(misc-no-recursion): to this depth
inline Twin randomFormula(Dice& dice, int depth) {
    if (depth == 0) {
        const double value = dice.uniform(-2, 2);
        return line(value, dice.chance(0.2) ? 0 : dice.uniform(-4, 4));
    }
    const Twin first = randomFormula(dice, depth - 1);
    const Twin second = randomFormula(dice, dice.between(0, depth - 1));
    const std::array unary{&floorOf, &roundOf, &sinOf, &cosOf, &tanhOf, &atanOf, &absOf, &bumpOf};
    const std::array binary{&plus, &minus, &times, &least, &most};
    switch (dice.between(0, 6)) {
        case 0:
            return of(choice, of(stepOf, randomFormula(dice, 0)), first, second);
        case 1:
            return of(divide, first, of(coshOf, randomFormula(dice, 0)));
        case 2:
            return of(times, first, of(expOf, line(0, dice.uniform(-9, 1))));
        case 3:
        case 4:
            return of(*unary[dice.between(0, std::ssize(unary) - 1)], first);
        default:
            return of(*binary[dice.between(0, std::ssize(binary) - 1)], first, second);
    }
}

/// At 0, and at many times that are in step with nothing.
inline double largestGap(const std::function<double(double)>& one, const std::function<double(double)>& other,
                         int count = 500) {
    Dice dice(99);
    double worst = 0;
    for (int k = 0; k < count; ++k) {
        const double time = k == 0 ? 0 : dice.uniform(0, 1);
        const double gap = std::abs(one(time) - other(time));
        worst = gap <= worst ? worst : std::isnan(gap) ? endless : gap;
    }
    return worst;
}

inline double largestGap(const Piecewise& pieces, const std::function<double(double)>& other, int count = 500) {
    return largestGap([&](double time) { return pieces.at(time); }, other, count);
}

inline bool isExact(const Piecewise& function) {
    return std::ranges::none_of(function.curves(), [](const formula::Segment& one) { return one.call != nullptr; });
}

}  // namespace mexp::testing

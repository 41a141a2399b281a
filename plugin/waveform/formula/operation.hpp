#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <vector>

namespace mexp::formula {

/// Below this, exp is 0 in double precision.
inline constexpr double vanishingExponent = -745.2;

/// y + slope d + bend d², with d measured from x.
struct Parabola {
    [[nodiscard]] double at(double argument) const { return y + (argument - x) * (slope + (argument - x) * bend); }

    double x = 0;
    double y = 0;
    double slope = 0;
    double bend = 0;
};

/// A function made of parabolas, of which there is one more than there are corners.
struct Table {
    [[nodiscard]] std::size_t rankOf(double x) const { return std::ranges::upper_bound(corners, x) - corners.begin(); }

    std::vector<double> corners;
    std::vector<Parabola> parabolas;
    std::function<double(double)> own = nullptr;  ///< ngspice's, if it rounds in another way than they do.
};

/// An operator or a function of a formula. Its values are ngspice's own; its kind tells what is known of its shape.
struct Operation {
    enum class Kind {
        plus,
        minus,
        times,
        divide,
        power,
        least,
        most,
        choice,  ///< The second argument where the first is not 0, and else the third.
        table,
        wholeSteps,  ///< Level between whole numbers,
        halfSteps,   ///< or between their halves.
        exp,
        sin,
        cos,
        sinh,
        cosh,
        tan,
        tanh,
        flattening,  ///< Monotonic, and as smooth as its argument is far from ±i;
        root,        ///< from 0;
        inverse      ///< or from ±1.
    };

    [[nodiscard]] double operator()(double first, double second = 0, double third = 0) const {
        if (unary != nullptr || binary != nullptr) {
            return unary != nullptr ? unary(first) : binary(first, second);
        }
        if (kind == Kind::table && table->own) {
            return table->own(first);
        }
        if (kind == Kind::table) {
            return table->parabolas[table->rankOf(first)].at(first);
        }
        if (kind == Kind::choice) {
            return first != 0 ? second : third;
        }
        return kind == Kind::times ? first * second : kind == Kind::plus ? first + second : first - second;
    }

    Kind kind = Kind::plus;
    double (*unary)(double) = nullptr;
    double (*binary)(double, double) = nullptr;
    std::shared_ptr<const Table> table = nullptr;
};

}  // namespace mexp::formula

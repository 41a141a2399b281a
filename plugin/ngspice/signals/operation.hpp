#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <vector>

namespace signals {

/// y + slope d + bend d², with d measured from x.
struct Arc {
    double x = 0;
    double y = 0;
    double slope = 0;
    double bend = 0;
};

/// A function made of arcs, of which there is one more than there are corners.
struct Table {
    [[nodiscard]] std::size_t rankOf(double x) const { return std::ranges::upper_bound(corners, x) - corners.begin(); }

    std::vector<double> corners;
    std::vector<Arc> arcs;
    std::function<double(double)> own = nullptr;  ///< ngspice's, if it rounds in another way than the arcs do.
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
        arc          ///< or from ±1.
    };

    [[nodiscard]] double operator()(double first, double second = 0, double third = 0) const {
        if (unary != nullptr || binary != nullptr) {
            return unary != nullptr ? unary(first) : binary(first, second);
        }
        if (kind == Kind::table && table->own) {
            return table->own(first);
        }
        if (kind == Kind::table) {
            const Arc& arc = table->arcs[table->rankOf(first)];
            return arc.y + (first - arc.x) * (arc.slope + (first - arc.x) * arc.bend);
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

}  // namespace signals

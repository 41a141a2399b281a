#include "signals/wave.hpp"

#include <cmath>
#include <limits>

namespace signals {
namespace {

using Kind = Operation::Kind;

constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();

/// Two ways to compute one corner agree to this share of its time.
constexpr double sameTime = 1e-13;

/// They take some 70 bytes each.
constexpr std::size_t mostPieces = 10'000'000;

/// A piece is judged at this share of its length: a curve that only touches a corner often does so halfway.
constexpr double offCentre = 0.381966;

/// Below the first, exp is taken as 0, so that no amplitude underflows. Above the second, ngspice may limit it. Above
/// the third it always does.
constexpr std::array<double, 3> expCorners{-200, 14, 227.9559242};

/// The values of an argument at which an operation changes its form.
class Corners {
public:
    explicit Corners(std::span<const double> listed) : listed_(listed) {}
    explicit Corners(double stepOffset) : offset_(stepOffset), areSteps_(true) {}

    /// Corner k lies between the ranks k and k + 1.
    [[nodiscard]] double rankOf(double value) const {
        return areSteps_ ? std::floor(value - offset_) + 1
                         : static_cast<double>(std::ranges::upper_bound(listed_, value) - listed_.begin());
    }

    [[nodiscard]] double operator[](double rank) const {
        return areSteps_ ? rank + offset_ : listed_[static_cast<std::size_t>(rank)];
    }

private:
    std::span<const double> listed_;
    double offset_ = 0;
    bool areSteps_ = false;
};

Corners cornersOf(const Operation& operation, const Curve& argument) {
    static constexpr std::array<double, 1> zero{0};
    switch (operation.kind) {
        case Kind::table:
            return Corners(operation.table->corners);
        case Kind::wholeSteps:
            return Corners(0.0);
        case Kind::halfSteps:
            return Corners(0.5);
        case Kind::exp: {
            const bool isLimitedEarly = operation(expCorners[1] + 1) != std::exp(expCorners[1] + 1);
            static constexpr std::array<double, 2> late{expCorners[0], expCorners[2]};
            return isLimitedEarly ? Corners(expCorners) : Corners(std::span(late).first(argument.isLine() ? 2 : 0));
        }
        case Kind::power:
        case Kind::least:
        case Kind::most:
            return Corners(zero);
        default:
            return Corners(std::span<const double>());
    }
}

/// The times at which a curve passes a corner, in order. Spans are halved until their ranges hold none.
class Crossings {
public:
    Crossings(const Curve& curve, double end, const Corners& corners, Effort& effort)
        : times{curve.begin},
          curve_(&curve),
          corners_(&corners),
          effort_(&effort),
          shortest_(rounding * rounding * end) {
        if (!curve.isLine()) {
            search(curve.begin, end);
            return;
        }
        const double last = corners.rankOf(curve.at(end));
        double rank = corners.rankOf(curve.value);
        effort.spend(10 * std::abs(last - rank));
        while (rank < last || rank > last) {
            const double corner = corners[rank < last ? rank++ : --rank];
            times.push_back(std::clamp(curve.begin + (corner - curve.value) / curve.slope, times.back(), end));
        }
    }

    std::vector<double> times;  ///< After the curve's own begin.

private:
    // NOLINTNEXTLINE(misc-no-recursion): a span is halved some fifty times, or a hundred at time 0
    void search(double from, double to) {
        effort_->spend(2 * curve_->cost());
        const Range range = curve_->over(from, to);
        if (std::isfinite(range.high - range.low) && corners_->rankOf(range.low) == corners_->rankOf(range.high)) {
            return;
        }
        if (to - from > std::max(rounding * to, shortest_) && !(range.high - range.low <= noise_)) {
            search(from, from + (to - from) / 2);
            search(from + (to - from) / 2, to);
        } else if (corners_->rankOf(curve_->at(from)) != corners_->rankOf(curve_->at(to))) {
            times.push_back(from);
        }
    }

    const Curve* curve_;
    const Corners* corners_;
    Effort* effort_;
    double shortest_;
    double noise_ = rounding * std::abs(curve_->value);
};

/// For a piece on which the operation has no corner.
Curve branchOf(const Operation& operation, const std::array<Curve, 3>& arguments, double inside) {
    const auto& [first, second, third] = arguments;
    const double value = first.at(inside);
    switch (operation.kind) {
        case Kind::choice:
            return value != 0 ? second : third;
        case Kind::least:
        case Kind::most:
            return (value > second.at(inside)) == (operation.kind == Kind::most) ? first : second;
        case Kind::wholeSteps:
        case Kind::halfSteps:
            return {first.begin, operation(value)};
        case Kind::exp:
            if (first.isLine() && value < expCorners[0]) {
                return {first.begin};
            }
            if (first.isLine() && operation(value) != std::exp(value)) {
                return {first.begin,
                        operation(value) == operation(value + 1) ? operation(value) : operation(first.value),
                        (operation(value + 1) - operation(value)) * first.slope};
            }
            [[fallthrough]];
        default:
            return smoothly(operation, first, second, inside);
    }
}

}  // namespace

double Wave::at(double time) const {
    return time <= 0 ? initial : std::prev(std::ranges::lower_bound(pieces, time, {}, &Curve::begin))->at(time);
}

void Wave::append(Curve piece) {
    if (!pieces.empty() && piece.begin >= stop * (1 - sameTime)) {
        return;
    }
    if (!pieces.empty() && piece.begin <= pieces.back().begin * (1 + sameTime) + sameTime * sameTime * stop) {
        piece = piece.from(pieces.back().begin);
        pieces.pop_back();
    }
    if (pieces.empty() || !piece.isConstant() || !pieces.back().isConstant() || pieces.back().value != piece.value) {
        pieces.push_back(std::move(piece));
    }
    if (pieces.size() > mostPieces) {
        throw Unfit("is a function of time with too many corners");
    }
}

Wave applied(const Operation& operation, std::span<const Wave* const> arguments) {
    const auto initialOf = [&](std::size_t k) { return k < arguments.size() ? arguments[k]->initial : 0; };
    Wave result{arguments[0]->stop, operation(initialOf(0), initialOf(1), initialOf(2))};
    Effort effort;
    std::array<std::size_t, 3> places{};
    const auto curvesFrom = [&](double time) {
        std::array<Curve, 3> curves{Curve{time}, Curve{time}, Curve{time}};
        for (std::size_t k = 0; k < arguments.size(); ++k) {
            curves[k] = arguments[k]->pieces[places[k]].from(time);
        }
        return curves;
    };
    for (double begin = 0; begin < result.stop;) {
        double end = result.stop;
        for (std::size_t k = 0; k < arguments.size(); ++k) {
            places[k] += arguments[k]->endOf(places[k]) <= begin ? 1 : 0;
            end = std::min(end, arguments[k]->endOf(places[k]));
        }
        const auto curves = curvesFrom(begin);
        const bool compares = operation.kind == Kind::least || operation.kind == Kind::most;
        const Curve subject = compares ? sum(curves[0], scaled(curves[1], -1)) : curves[0];
        const bool hasCorners = operation.kind >= Kind::power && operation.kind <= Kind::exp;
        std::vector<double> times =
            hasCorners ? Crossings(subject, end, cornersOf(operation, subject), effort).times : std::vector{begin};
        times.push_back(end);
        for (std::size_t k = 0; k + 1 < times.size(); ++k) {
            if (times[k] < times[k + 1]) {
                result.append(branchOf(operation, curvesFrom(times[k]), std::lerp(times[k], times[k + 1], offCentre)));
            }
        }
        begin = end;
    }
    return result;
}

}  // namespace signals

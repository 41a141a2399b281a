#include "waveform/formula/piecewise.hpp"

#include <cmath>
#include <limits>

namespace mexp::formula {
namespace {

using Kind = Operation::Kind;

constexpr double rounding = 4 * std::numeric_limits<double>::epsilon();

/// Two ways to compute one corner agree to this share of its time.
constexpr double sameTime = 1e-13;

/// Those of a file, or of a sum.
constexpr std::size_t mostPieces = 10'000'000;

/// A piece is judged at this share of its length: a curve that only touches a corner often does so halfway.
constexpr double offCentre = 0.381966;

/// An exponential of a line is one tone between these exponents. A rising one starts at 1e-300, which leaves its
/// amplitude room to be scaled. Below the second it is a piece of its own, which the plugin is seldom given. Above the
/// third is no number.
constexpr double lowestExponent = -690;
constexpr double faintExponent = -200;
constexpr double highestExponent = 709;

/// Where ngspice limits exp in PSpice's mode, and where in the others.
constexpr double earlyLimit = 14;
constexpr double lateLimit = 227.9559242;

/// The values of an argument at which an operation changes its form.
class Corners {
public:
    Corners() = default;
    explicit Corners(std::span<const double> listed) : listed_(listed) {}
    explicit Corners(double stepOffset) : offset_(stepOffset), areSteps_(true) {}

    [[nodiscard]] bool areNone() const { return !areSteps_ && listed_.empty(); }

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

bool isHyperbolic(const Operation& operation) {
    return operation.kind == Kind::sinh || operation.kind == Kind::cosh;
}

/// Whether it is b^y with a constant b > 0, and so exp(y ln b).
bool isExponential(const Operation& operation, const Segment& first) {
    return operation.kind == Kind::power && first.isConstant() && first.value > 0;
}

/// The curve whose values tell where the operation has its corners.
Segment subjectOf(const Operation& operation, const Segment& first, const Segment& second) {
    if (operation.kind == Kind::least || operation.kind == Kind::most) {
        return sum(first, scaled(second, -1));
    }
    return isExponential(operation, first) ? scaled(second, std::log(first.value)) : first;
}

Corners cornersOfExponential(const Operation& operation, const Segment& exponent) {
    static constexpr std::array hyperbolic{lowestExponent, faintExponent, -faintExponent, -lowestExponent};
    static constexpr std::array<std::array<double, 3>, 6> all{{{lowestExponent, faintExponent, highestExponent},
                                                               {lowestExponent, faintExponent, lateLimit},
                                                               {lowestExponent, faintExponent, earlyLimit},
                                                               {vanishingExponent, faintExponent, highestExponent},
                                                               {vanishingExponent, faintExponent, lateLimit},
                                                               {vanishingExponent, faintExponent, earlyLimit}}};
    const int limit = operation.kind != Kind::exp ? 0 : operation(earlyLimit + 1) == std::exp(earlyLimit + 1) ? 1 : 2;
    const std::span<const double> corners = all[limit + (exponent.slope > 0 ? 0 : 3)];
    if (!exponent.isLine()) {
        return Corners(corners.last(corners.back() == earlyLimit ? 1 : 0));
    }
    return isHyperbolic(operation) ? Corners(hyperbolic) : Corners(corners);
}

Corners cornersOf(const Operation& operation, const Segment& first, const Segment& subject) {
    static constexpr std::array<double, 1> zero{0};
    if (operation.kind == Kind::exp || isHyperbolic(operation) || isExponential(operation, first)) {
        return cornersOfExponential(operation, subject);
    }
    switch (operation.kind) {
        case Kind::table:
            return Corners(operation.table->corners);
        case Kind::wholeSteps:
            return Corners(0.0);
        case Kind::halfSteps:
            return Corners(0.5);
        case Kind::power:
        case Kind::least:
        case Kind::most:
            return Corners(zero);
        default:
            return {};
    }
}

/// The times at which a curve passes a corner, in order. Spans are halved until their ranges hold none.
class Crossings {
public:
    Crossings(const Segment& segment, double end, const Corners& corners, WorkLimit& work)
        : curve_(&segment), corners_(&corners), work_(&work), shortest_(rounding * rounding * end) {
        if (corners.areNone() || segment.isConstant()) {
            return;
        }
        if (!segment.isLine()) {
            search(segment.begin, end);
            return;
        }
        const double last = corners.rankOf(segment.at(end));
        double rank = corners.rankOf(segment.value);
        countCorners(std::abs(last - rank));
        // Beyond 2^53 a count stands still.
        for (double left = std::abs(last - rank); left > 0; --left) {
            const double corner = corners[rank < last ? rank++ : --rank];
            const double earliest = times.empty() ? segment.begin : times.back();
            times.push_back(std::clamp(segment.begin + (corner - segment.value) / segment.slope, earliest, end));
        }
    }

    std::vector<double> times;

private:
    // NOLINTNEXTLINE(misc-no-recursion): a span is halved some fifty times, or a hundred at time 0
    void search(double from, double to) {
        work_->spend(2 * curve_->cost());
        const Interval range = curve_->over(from, to);
        if (std::isfinite(range.high - range.low) && corners_->rankOf(range.low) == corners_->rankOf(range.high)) {
            return;
        }
        if (to - from > std::max(rounding * to, shortest_) &&
            !(range.high - range.low <= rounding * curve_->termsAt(from))) {
            search(from, from + (to - from) / 2);
            search(from + (to - from) / 2, to);
        } else if (corners_->rankOf(curve_->at(from)) != corners_->rankOf(curve_->at(to))) {
            times.push_back(from);
        }
    }

    const Segment* curve_;
    const Corners* corners_;
    WorkLimit* work_;
    double shortest_;
};

Segment exponentialOf(const Operation& operation, const Segment& first, const Segment& second, double inside) {
    const Segment exponent = subjectOf(operation, first, second);
    if (!exponent.isLine() || exponent.isConstant()) {
        return smoothly(operation, first, second, inside);
    }
    const double value = exponent.at(inside);
    if (isHyperbolic(operation) ? std::abs(value) > -lowestExponent
                                : operation.kind == Kind::power && value > highestExponent) {
        return called(operation, first, second);
    }
    if (value < (exponent.slope > 0 ? lowestExponent : vanishingExponent)) {
        return {first.begin};
    }
    if (operation.kind == Kind::exp && operation(value) != std::exp(value)) {
        const double slope = (operation(2 * value) - operation(value)) / value;
        return {first.begin, operation(value) + slope * (first.value - value), slope * first.slope};
    }
    return smoothly(operation, first, second, inside);
}

/// Of two curves that do not cross between these times. Over most of them they may be one to the last digit.
bool isAbove(const Segment& first, const Segment& second, double from, double to) {
    const Segment difference = sum(first, scaled(second, -1));
    constexpr double nearEnd = 0x1p-10;
    for (const double share : {offCentre, nearEnd, 1 - nearEnd}) {
        if (const double value = difference.at(std::lerp(from, to, share)); value != 0) {
            return value > 0;
        }
    }
    return false;
}

/// For a piece on which the operation has no corner.
Segment branchOf(const Operation& operation, const std::array<Segment, 3>& arguments, double from, double to) {
    const double inside = std::lerp(from, to, offCentre);
    const auto& [first, second, third] = arguments;
    switch (operation.kind) {
        case Kind::choice:
            return first.at(inside) != 0 ? second : third;
        case Kind::least:
        case Kind::most:
            return isAbove(first, second, from, to) == (operation.kind == Kind::most) ? first : second;
        case Kind::wholeSteps:
        case Kind::halfSteps:
            return {first.begin, operation(first.at(inside))};
        default:
            return operation.kind == Kind::exp || isHyperbolic(operation) || isExponential(operation, first)
                       ? exponentialOf(operation, first, second, inside)
                       : smoothly(operation, first, second, inside);
    }
}

}  // namespace

Piecewise::Piecewise(double end, double atRest, std::initializer_list<Segment> pieces) : stop(end), initial(atRest) {
    for (const Segment& piece : pieces) {
        append(piece);
    }
}

double Piecewise::at(double time) const {
    if (time <= 0) {
        return initial;
    }
    const Line& line = *std::prev(std::ranges::lower_bound(lines_, time, {}, &Line::begin));
    return line.segment >= 0 ? curves_[line.segment].at(time) : line.value + line.slope * (time - line.begin);
}

Segment Piecewise::operator[](std::size_t piece) const {
    const Line& line = lines_[piece];
    return line.segment >= 0 ? curves_[line.segment] : Segment{line.begin, line.value, line.slope};
}

bool Piecewise::isStepped() const {
    return curves_.empty() && std::ranges::all_of(lines_, [](const Line& line) { return line.slope == 0; });
}

void Piecewise::append(Segment piece) {
    if (!lines_.empty() && piece.begin >= stop * (1 - sameTime)) {
        return;
    }
    if (!lines_.empty() && piece.begin <= lines_.back().begin * (1 + sameTime) + sameTime * sameTime * stop) {
        piece = piece.from(lines_.back().begin);
        curves_.resize(curves_.size() - (lines_.back().segment >= 0 ? 1 : 0));
        lines_.pop_back();
    }
    const bool goesOn = !lines_.empty() && piece.isConstant() && lines_.back().segment < 0 &&
                        lines_.back().slope == 0 && lines_.back().value == piece.value;
    if (!goesOn) {
        lines_.push_back(
            {piece.begin, piece.value, piece.slope, piece.isLine() ? -1 : static_cast<int>(curves_.size())});
    }
    if (!piece.isLine()) {
        curves_.push_back(std::move(piece));
    }
    if (size() > mostPieces) {
        throw Unrepresentable("is a function of time with too many corners");
    }
}

Piecewise applied(const Operation& operation, std::span<const Piecewise* const> arguments) {
    const auto initialOf = [&](std::size_t k) { return k < arguments.size() ? arguments[k]->initial : 0; };
    Piecewise result{arguments[0]->stop, operation(initialOf(0), initialOf(1), initialOf(2))};
    WorkLimit work;
    std::array<std::size_t, 3> places{};
    double cuts = 0;
    for (double begin = 0; begin < result.stop;) {
        double end = result.stop;
        std::array<Segment, 3> curves{Segment{begin}, Segment{begin}, Segment{begin}};
        const auto curvesFrom = [&](double time) {
            for (std::size_t k = 0; k < curves.size(); ++k) {
                curves[k] = k < arguments.size() ? (*arguments[k])[places[k]].from(time) : Segment{time};
            }
        };
        for (std::size_t k = 0; k < arguments.size(); ++k) {
            places[k] += arguments[k]->endOf(places[k]) <= begin ? 1 : 0;
            end = std::min(end, arguments[k]->endOf(places[k]));
        }
        curvesFrom(begin);
        const Segment subject = subjectOf(operation, curves[0], curves[1]);
        const std::vector<double> times = Crossings(subject, end, cornersOf(operation, curves[0], subject), work).times;
        countCorners(cuts += static_cast<double>(times.size()));
        for (std::size_t k = 0; k <= times.size(); ++k) {
            const double from = k > 0 ? times[k - 1] : begin;
            const double to = k < times.size() ? times[k] : end;
            if (from < to) {
                if (from > begin) {
                    curvesFrom(from);
                }
                result.append(branchOf(operation, curves, from, to));
            }
        }
        begin = end;
    }
    return result;
}

}  // namespace mexp::formula

// A formula is evaluated in interval arithmetic, over spans of time that are shortened until one holds a single change
// of its form. So none can lie between two samples.
#include "waveform/formula/breakpoints.hpp"

#include <cmath>
#include <numbers>

#include "support/times.hpp"

namespace mexp::formula {
namespace {

/// A breakpoint takes about 150 spans. A formula that cancels itself, as `time - time` does, would take all.
constexpr int mostSpans = 2000;

/// Arguments that mark the centre and the flanks of a smooth edge or bump, and so its width.
constexpr std::array<double, 6> knees{-12, -4, -1, 0, 1, 4};

/// Rises at each corner and again behind it, since a function may have a value of its own there.
double placeAmong(std::span<const double> corners, double value) {
    const auto [first, last] = std::equal_range(corners.begin(), corners.end(), value);
    return static_cast<double>((first - corners.begin()) + (last - corners.begin()));
}

}  // namespace

/// A formula's values between two times.
class SteppedFormulas::Span {
public:
    Span(const SteppedFormulas& formulas, Term formula, double from, double to)
        : formulas_(&formulas), from_(from), to_(to) {
        valuesOf(formula);
    }

    bool mayChange = false;
    bool readsTime = false;
    std::vector<double> branches;  ///< Those that are taken, if the span is an instant.

private:
    void takeBranch(double atLow, double atHigh) {
        mayChange = mayChange || atLow != atHigh;
        if (from_ == to_) {
            branches.push_back(atLow);
        }
    }

    void turnAt(std::span<const double> corners, Interval values) {
        if (!values.isUnknown()) {
            takeBranch(placeAmong(corners, values.low), placeAmong(corners, values.high));
        }
    }

    void turnAtZero(Interval values) { turnAt(std::array{0.0}, values); }

    void takeBranches(const Operation& operation, Interval first, Interval second) {
        using enum Operation::Kind;
        switch (operation.kind) {
            case plus:
            case minus:
            case sin:
            case cos:
                return;
            case times:
                // A square is the centre of a bump.
                return turnAtZero(first.low == second.low && first.high == second.high ? first : Interval());
            case divide:
                return turnAtZero(second);
            case least:
            case most:
                return turnAtZero(imageOf({minus}, first, second));
            case table:
                return turnAt(operation.table->corners, first);
            case wholeSteps:
            case halfSteps:
                return first.isUnknown() ? void() : takeBranch(operation(first.low), operation(first.high));
            case tan:
                mayChange =
                    mayChange || (!first.isUnknown() && first.holdsPhase(std::numbers::pi / 2, std::numbers::pi));
                return;
            case exp:
            case tanh:
            case flattening:
                return turnAt(knees, first);
            default:
                // Each of the others has its kink, its centre or the end of its domain there.
                return turnAtZero(first);
        }
    }

    Interval valuesOf(const Signal& signal) {
        const Piece piece = signal.pieceAt(from_);
        const bool isStraight = signal.rates().empty();
        mayChange = mayChange || (isStraight && piece.end < to_);
        readsTime = readsTime || ((!isStraight || piece.slope != 0) && piece.end - from_ > formulas_->longestStep_);
        const auto valueAt = [&](double when) { return piece.value + piece.slope * (when - piece.begin); };
        return isStraight ? hull({valueAt(from_), valueAt(to_)}) : Interval();
    }

    static Interval valuesOf(double constant) { return hull({constant}); }

    // NOLINTBEGIN(misc-no-recursion): as deep as the formula
    Interval valuesOf(const Application& application) {
        const auto& [operation, arguments] = application;
        const Interval first = valuesOf(arguments[0]);
        if (operation.kind == Operation::Kind::choice && !first.isUnknown()) {
            turnAtZero(first);
            return valuesOf(arguments[first.low != 0 ? 1 : 2]);
        }
        const Interval second = valuesOf(arguments[1]);
        if (operation.kind == Operation::Kind::choice) {
            valuesOf(arguments[2]);
            return {};
        }
        takeBranches(operation, first, second);
        return first.isUnknown() || second.isUnknown() ? Interval() : imageOf(operation, first, second);
    }

    Interval valuesOf(Term term) {
        if (term == unknown || term == time) {
            readsTime = readsTime || term == time;
            return term == time ? hull({from_, to_}) : Interval();
        }
        return std::visit([this](const auto& node) { return this->valuesOf(node); }, formulas_->nodes_[term]);
    }
    // NOLINTEND(misc-no-recursion)

    const SteppedFormulas* formulas_;
    double from_;
    double to_;
};

SteppedFormulas::Term SteppedFormulas::added(Node node) {
    nodes_.push_back(std::move(node));
    return static_cast<Term>(nodes_.size()) - 1;
}

SteppedFormulas::Term SteppedFormulas::apply(Operation operation, std::span<const Term> arguments) {
    Application application{std::move(operation), {zero, zero, zero}};
    std::ranges::copy(arguments, application.arguments.begin());
    return added(std::move(application));
}

BreakpointSearch SteppedFormulas::nextBreakpoint(Term formula, double from) const {
    const auto branchesAt = [&](double instant) { return Span(*this, formula, instant, instant).branches; };
    BreakpointSearch search{from};
    double length = stop_;
    for (int count = 0; count < mostSpans && search.time < stop_; ++count) {
        const double next = std::nextafter(search.time, never);
        const double to = std::max(std::min(search.time + length, stop_), next);
        const Span span(*this, formula, search.time, to);
        search.readsTime = search.readsTime || span.readsTime;
        if (span.mayChange && to > next) {
            length = (to - search.time) / 4;
            continue;
        }
        // Intervals overstate, so the forms at both ends decide.
        if (span.mayChange && branchesAt(search.time) != branchesAt(to)) {
            search.isBreakpoint = true;
            return search;
        }
        length = 2 * (to - search.time);
        search.time = to;
    }
    search.time = search.time < stop_ ? search.time : never;
    return search;
}

}  // namespace mexp::formula

// The two are compared inside every piece of every shape that was read or made for the formula, since a feature that
// was lost leaves no piece in the result. A formula that only reuses the shapes of others is compared at one time, so
// the check costs in proportion to the rewriting. Unknowns that no source holds are given made-up values.
#include "linear/check.hpp"

#include <limits>
#include <numbers>
#include <unordered_map>
#include <utility>

namespace linear {
namespace {

/// The two may differ by this share of mexp_tol, of the formula's swing; and in any case by the second share of it.
constexpr double toleranceShare = 0.1;
constexpr double closestMatch = 1e-9;

/// ngspice's sums round by this share of their terms. That is excused only up to a thousandth of the default vntol.
constexpr double sumNoise = 64 * std::numeric_limits<double>::epsilon();
constexpr double largestNoise = 1e-9;

/// A voltage that is solved for is known to this share.
constexpr double solverNoise = 32 * std::numeric_limits<double>::epsilon();

/// Both round a time by less than these shares of it and of the run, since they take it from delays within the run.
constexpr double timeNoise = 1e-12;
constexpr double delayNoise = 1e-14;

/// An exponential below this is 0 to us.
constexpr double faintest = 1e-290;

/// Where a piece is looked at. A corner that is misplaced shows near its ends.
constexpr std::array sharesOfPiece{0.001, 0.381966, 0.999};
constexpr int spreadTimes = 8;

/// More pieces than either of these allows would take over a second, and are sampled.
constexpr double mostPieces = 1e5;
constexpr double mostPiecesTimesNodes = 2e7;

/// Numbers in [0, 1) that are evenly spread, and in step with no period.
double scattered(double index) {
    return std::fmod(index * std::numbers::phi, 1);
}

double blurOf(double time, double stop) {
    return time > 0 ? timeNoise * time + delayNoise * stop : 0;
}

std::vector<double> timesInside(std::vector<const Piecewise*> waves, double stop, std::size_t nodeCount) {
    std::ranges::sort(waves);
    waves.erase(std::unique(waves.begin(), waves.end()), waves.end());
    double count = 0;
    for (const Piecewise* wave : waves) {
        count += static_cast<double>(wave->size());
    }
    const double share = std::min(mostPieces, mostPiecesTimesNodes / static_cast<double>(nodeCount)) / count;
    std::vector<double> corners{0, stop};
    for (const Piecewise* wave : waves) {
        for (std::size_t k = 0; k < wave->size(); ++k) {
            if (share >= 1 || scattered(static_cast<double>(k) + wave->endOf(0) / stop) < share / 2) {
                corners.insert(corners.end(), {wave->beginOf(k), wave->endOf(k)});
            }
        }
    }
    std::ranges::sort(corners);
    std::vector<double> times{0};
    for (std::size_t k = 1; k < corners.size(); ++k) {
        for (const double part : sharesOfPiece) {
            if (corners[k] - corners[k - 1] > blurOf(corners[k], stop)) {
                times.push_back(std::lerp(corners[k - 1], corners[k], part));
            }
        }
    }
    for (int k = 1; k <= spreadTimes; ++k) {
        times.push_back(stop * scattered(k));
    }
    return times;
}

/// Both evaluations, for one choice of the unknowns.
class Trial {
public:
    /// With a `size` of 0 the unknowns are all 0.
    Trial(Context& context, const GENinstance* source, std::span<const Value> inputs, std::size_t firstStep,
          double size)
        : context_(&context),
          ckt_(const_cast<CKTcircuit*>(context.ckt)),
          tree_(*reinterpret_cast<const INPparseTree*>(reinterpret_cast<const ASRCinstance*>(source)->ASRCtree)),
          inputs_(inputs),
          firstStep_(firstStep),
          size_(size),
          variables_(inputs.size()) {
        tree_.p.numVars = 0;  // no derivatives
    }

    /// A time at which they differ.
    std::optional<double> mismatch(const INPparseNode& node, const Value& value, std::span<const double> times) {
        struct Pair {
            double time, ours, theirs;
        };
        std::vector<Pair> pairs;
        double low = std::numeric_limits<double>::infinity();
        double high = -low;
        for (const double time : times) {
            moveTo(time);
            // Made-up values may lie outside a function's domain, and ngspice would print an error.
            if (!takesSteps()) {
                continue;
            }
            const Pair& pair = pairs.emplace_back(
                Pair{time, value.isAffine() ? formAt(value.form) : stepAt(value.step), theirs(node)});
            if (!std::isfinite(pair.ours + pair.theirs)) {
                return time;
            }
            low = std::min(low, pair.theirs);
            high = std::max(high, pair.theirs);
        }
        const double swing = hasUnknowns && size_ != 0 ? std::max(high, 0.0) - std::min(low, 0.0) : high - low;
        const double share = std::max(toleranceShare * context_->brief.tolerance, closestMatch);
        const double allowed = share * swing + faintest;
        for (const auto& [time, ours, reference] : pairs) {
            if (hasSolved_ && !(uncertaintyAt(node, time) <= allowed + largestNoise + share * std::abs(reference))) {
                return time;
            }
            if (std::abs(ours - reference) <= allowed) {
                continue;
            }
            const double blur = blurOf(time, context_->algebra.functions().stop());
            moveTo(std::max(time - blur, 0.0));
            const double before = theirs(node);
            moveTo(time + blur);
            const double after = theirs(node);
            const double noise =
                allowed + std::min(sumNoise * termsOf(node), largestNoise + share * std::abs(reference));
            const auto [least, most] = std::minmax({reference, before, after});
            if (!(ours >= least - noise && ours <= most + noise)) {
                return time;
            }
        }
        return std::nullopt;
    }

    bool hasUnknowns = false;

private:
    /// How far the rounding of ngspice's solver can move its value: by a whole step, if a divider's is on a threshold.
    double uncertaintyAt(const INPparseNode& node, double time) {
        moveTo(time, solverNoise);
        const double above = theirs(node);
        moveTo(time, -solverNoise);
        return std::abs(above - theirs(node));
    }

    void moveTo(double time, double nudge = 0) {
        time_ = time;
        nudge_ = nudge;
        std::ranges::transform(inputs_, variables_.begin(), [&](const Value& input) { return inputAt(input); });
    }

    /// NaN if ngspice has no value. Outside a transient its ddt is 0, as our inner unknowns are.
    double theirs(const INPparseNode& node) {
        tree_.tree = const_cast<INPparseNode*>(&node);
        const double time = std::exchange(ckt_->CKTtime, time_);
        const auto mode = std::exchange(ckt_->CKTmode, 0);
        double value = 0;
        const int error = tree_.p.IFeval(&tree_.p, ckt_->CKTgmin, &value, variables_.data(), nullptr);
        ckt_->CKTtime = time;
        ckt_->CKTmode = mode;
        return error == OK ? value : NAN;
    }

    // NOLINTBEGIN(misc-no-recursion): as deep as the formula, but for its sums
    /// Its size if none of its sums cancelled.
    double termsOf(const INPparseNode& last) {
        double size = 0;
        const INPparseNode* node = &last;
        for (; node->type == PT_PLUS || node->type == PT_MINUS; node = node->left) {
            size += termsOf(*node->right);
        }
        if (node->type == PT_TIMES || node->type == PT_DIVIDE) {
            return size + termsOf(*node->left) *
                              (node->type == PT_TIMES ? termsOf(*node->right) : 1 / std::abs(theirs(*node->right)));
        }
        if (node->type == PT_TERN) {
            return size + termsOf(theirs(*node->left) != 0 ? *node->right->left : *node->right->right);
        }
        const bool isNegation = node->type == PT_FUNCTION && node->funcnum == PTF_UMINUS;
        return size + (isNegation ? termsOf(*node->left) : std::abs(theirs(*node)));
    }

    double madeUp(double index) {
        hasUnknowns = true;
        return size_ * (1 + 8 * scattered(index)) / 10;
    }

    double variableAt(int number) {
        if (number < 0 || number >= ckt_->CKTmaxEqNum) {
            return 0;
        }
        const auto [place, isNew] = held_.try_emplace(number);
        std::optional<Held>& held = place->second;
        if (isNew) {
            held = context_->heldAs(number);
        }
        try {
            const bool isSolved = held && held->isSolved;
            hasSolved_ = hasSolved_ || isSolved;
            return held ? formAt(held->form) * (1 + (isSolved ? nudge_ * (1 + scattered(number)) : 0)) : madeUp(number);
        } catch (const Unrepresentable&) {
            held.reset();  // and so the algebra has made no use of it
            return madeUp(number);
        }
    }

    double formAt(const Form& form) {
        double value = context_->algebra.functions().at(form.ofTime, time_);
        for (const auto& [number, weight] : form.weights) {
            value += weight * variableAt(number);
        }
        return value;
    }

    double inputAt(const Value& value) {
        if (const AsWritten* asWritten = value.asWritten.get()) {
            return asWritten->operation(inputAt(asWritten->operands[0]), inputAt(asWritten->operands[1]));
        }
        return value.isAffine() ? formAt(value.form) : stepAt(value.step);
    }
    // NOLINTEND(misc-no-recursion)

    /// Another formula's has had its own check, and is as good as an unknown.
    double stepAt(std::size_t step) {
        return step < firstStep_ ? madeUp(static_cast<double>(step) + 0.5) : steps_[step - firstStep_];
    }

    /// Returns whether all have a value.
    bool takesSteps() {
        steps_.clear();
        for (const Step& step : std::span(context_->algebra.steps()).subspan(firstStep_)) {
            const auto argument = [&](std::size_t k) {
                return k < step.arguments.size() ? stepAt(step.arguments[k]) : 0;
            };
            steps_.push_back(step.arguments.empty() ? formAt(step.form)
                                                    : step.operation(argument(0), argument(1), argument(2)));
        }
        return std::ranges::all_of(steps_, [](double value) { return std::isfinite(value); });
    }

    Context* context_;
    CKTcircuit* ckt_;
    INPparseTree tree_;
    std::span<const Value> inputs_;
    std::size_t firstStep_;
    double size_;
    double time_ = 0;
    double nudge_ = 0;
    bool hasSolved_ = false;
    std::vector<double> variables_;
    std::vector<double> steps_;
    std::unordered_map<int, std::optional<Held>> held_;
};

}  // namespace

Check::Check(Context& context, const GENinstance* source, std::span<const Value> inputs)
    : context_(&context),
      source_(source),
      inputs_(inputs),
      firstStep_(context.algebra.steps().size()),
      firstTouched_(context.algebra.functions().touched.size()) {}

void Check::compare(const INPparseNode& node, std::size_t nodeCount, const Value& value) {
    TimeFunctions& functions = context_->algebra.functions();
    std::vector waves(functions.touched.begin() + static_cast<std::ptrdiff_t>(firstTouched_), functions.touched.end());
    functions.touched.resize(firstTouched_);
    // Where the unknowns are 0, they cannot drown a small function of time.
    const auto mismatchAt = [&](std::span<const double> times) {
        Trial trial(*context_, source_, inputs_, firstStep_, 1);
        const auto time = trial.mismatch(node, value, times);
        return time || !trial.hasUnknowns || !value.isAffine() || value.form.weights.empty()
                   ? time
                   : Trial(*context_, source_, inputs_, firstStep_, 0).mismatch(node, value, times);
    };
    std::optional<double> time;
    try {
        if (waves.empty() || !context_->isTransient()) {
            time = mismatchAt(std::array{context_->isTransient() ? functions.stop() * scattered(1) : 0});
        }
        // One value tells nothing of the swing, so it can only clear a formula.
        if (context_->isTransient() && (time || !waves.empty())) {
            for (const auto& [shape, weight] : time ? value.form.ofTime.shapes : Weights()) {
                waves.push_back(&functions.keptPiecewiseOf(shape));
            }
            time = mismatchAt(timesInside(std::move(waves), functions.stop(), nodeCount));
        }
    } catch (const Unrepresentable&) {
        return;  // It is refused for that.
    }
    if (time) {
        context_->mismatched.push_back(source_);
        throw Refusal(adopted(
            tprintf("has a formula to which ngspice may give another value than mexp, or none, at t = %g s", *time)));
    }
}

}  // namespace linear

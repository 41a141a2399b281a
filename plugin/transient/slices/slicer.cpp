#include "transient/slices/slicer.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "transient/error/resolution.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// Rounds end on multiples of so many steps, so that a longer step still divides the breakpoints' grid.
constexpr double stepsPerMark = 1 << defaults::mostHalvings;

double worstOf(const Vector& errors, const Vector& allowed) {
    return errors.size() > 0 ? errors.cwiseQuotient(allowed).maxCoeff() : 0;
}

/// Those of the watched probes. `initial` and `rest` hold all probes.
Extremes extremesOf(const Problem& problem, const Survey& survey, const Vector& initial, const Vector& rest, double begin) {
    const auto watched = [&](const Vector& all) { return all.tail(problem.watched()).array(); };
    Extremes extremes(watched(initial) + watched(rest), begin);
    for (Index probe = problem.written(); probe < problem.probes() && survey.duration > 0; ++probe) {
        extremes.note(probe - problem.written(), rest(probe) + survey.lows(probe), survey.lowTimes(probe));
        extremes.note(probe - problem.written(), rest(probe) + survey.highs(probe), survey.highTimes(probe));
    }
    const Eigen::ArrayXd integrals = watched(survey.integrals) + survey.duration * watched(rest);
    extremes.addSpan(integrals, watched(survey.squareIntegrals) + watched(rest) * (watched(survey.integrals) + integrals), survey.duration);
    return extremes;
}

}  // namespace

Slicer::Slicer(const Problem& problem, const Plan& plan, const StartingPoint& start, ShiftCache& shifts, SliceCrew* crew,
               ErrorWeights& weights, Statistics& statistics)
    : problem_(&problem),
      plan_(&plan),
      start_(&start),
      weights_(&weights),
      statistics_(&statistics),
      costs_(problem, plan),
      work_({&problem, &start.restSources, &shifts, crew}),
      localEstimate_(problem, plan, shifts),
      stepSize_(plan),
      step_(plan.slices.step),
      lastingErrors_(Vector::Zero(problem.probes())),
      worstErrors_(lastingErrors_) {}

void Slicer::moveTo(const Position& position) {
    if (position.time == time_) {
        return;
    }
    const Analysis& analysis = *problem_->analysis;
    time_ = position.time;
    valuesBefore_ = position.values;
    edge_ = {position.state, position.values.size() > 0 ? Vector(position.values - start_->restValues) : Vector(), std::move(edge_.error)};
    const bool startsAtRest = analysis.start == Start::operatingPoint && analysis.heldNodes.empty() && start_->values.size() > 0;
    const bool sourceJumps = std::ranges::any_of(problem_->excitation.signals, [&](const Signal& signal) {
        const Piece piece = signal.pieceAt(withinRounding(time_));
        return piece.jumps() && withinRounding(piece.begin) >= time_;
    });
    isAtJump_ = sourceJumps || position.values.size() == 0 || (time_ == analysis.begin && !startsAtRest);
    hasPassedJump_ = false;
    lastJump_ = isAtJump_ ? time_ : startsAtRest ? lastJump_ : std::max(lastJump_, analysis.begin);
    mostStep_ = never;
}

Position Slicer::position() const {
    return {time_, edge_.state, valuesBefore_};
}

/// The state may not fit the sources, and its impulses would spoil a cubic. Three very short Euler steps take them,
/// and the last two are extended back to the start.
bool Slicer::passJump() {
    std::array<Solve, 3> solves;
    try {
        const ShiftedSystem& system = work_.setting().shifts->get(jumpResolution(*problem_, time_) / 3).system;
        ShiftedSystem::Workspace workspace;
        for (std::size_t k = 0; k < solves.size(); ++k) {
            solves[k].state = k > 0 ? &solves[k - 1].image : &edge_.state;
            const Vector sources = problem_->sourcesBefore(time_ + static_cast<double>(k + 1) * system.gamma());
            solves[k].sources = (sources - start_->restSources).sparseView(0, 0);
            system.apply({&solves[k], 1}, Side::plain, workspace);
        }
    } catch (const Error&) {
        return false;
    }
    edge_.state = 3 * solves[1].image - 2 * solves[2].image;
    edge_.values = 3 * solves[1].values - 2 * solves[2].values;
    return hasPassedJump_ = true;
}

Round::Shape Slicer::shapeOf(double firstTime) const {
    const SlicePlan& plan = plan_->slices;
    const bool isWritten = withinRounding(time_) >= firstTime;
    const double limit = isWritten ? problem_->analysis->stop : std::min(firstTime, problem_->analysis->stop);

    // What a jump sets off has every time scale, so the rounds grow from a short one.
    double reach = std::max((defaults::gradingRatio - 1) * (time_ - lastJump_), 2 * step_ / defaults::gradingRatio);
    double step = std::min(step_, mostStep_);
    if (getenv("MEXP_H")) step = atof(getenv("MEXP_H")); // TRACE
    if (plan.grid > 0 && std::abs(std::remainder(time_, std::min(step, plan.grid))) > 1e-6 * step) {
        reach = std::min(reach, defaults::leastRoundSteps * step_);  // to get back onto the grid
    }
    while (step * defaults::leastRoundSteps > 1.001 * std::min(reach, limit - time_)) {
        step /= 2;
    }
    // Two equal rounds are better than a full one and a sliver.
    const double mark = stepsPerMark * step;
    const double rounds = std::ceil((limit - time_) / (static_cast<double>(plan.mostSteps) * step));
    double end = time_ + std::min(reach, (limit - time_) / rounds);
    const double coarseMark = stepsPerMark * std::min(step_, mostStep_);
    const double unit = end - time_ >= 2 * coarseMark ? coarseMark : mark;
    end = end + mark >= limit ? limit : unit * std::round(end / unit);

    const double aim = plan.grid > 0 ? problem_->options.tolerance : problem_->options.reltol;
    return {.begin = time_,
            .end = std::min(end, limit),
            .step = step,
            .mostSlices = plan.count,
            .isInTurn = takesTurns_ || stepsBetween(time_, end, step) <= defaults::mostStepsInTurn,
            .carryShare = defaults::carryMargin * (mostStep_ < never ? problem_->options.tolerance : aim),
            .mostCarryOrder = plan.mostOrder,
            .isWritten = isWritten};
}

/// What the whole run would take at this round's pace. A graded round counts as a longer one.
double Slicer::costOf(const Round::Shape& shape) const {
    const double span = shape.end - shape.begin;
    const bool isGraded = shape.end - lastJump_ > 2 * (shape.begin - lastJump_) && lastJump_ > -never;
    const double steps = span / shape.step;
    return (takesTurns_ ? costs_.ofStepsInTurn(steps) : costs_.ofFixedSteps(steps)) /
           std::max(span / plan_->span, isGraded || span < defaults::mostStepsInTurn * step_ ? defaults::gradedShare : 0);
}

ErrorWeights Slicer::weightsWith(const Round& round) const {
    ErrorWeights weights = *weights_;
    const Vector& rest = start_->restValues;
    if (withinRounding(round.shape().begin) >= problem_->swingFrom) {
        weights.include(rest + round.survey().lows);
        weights.include(rest + round.survey().highs);
    }
    weights.includeTerms(rest.cwiseAbs() + round.survey().magnitudes());
    return weights;
}

/// Before the first point, what a step misses within itself matters only if it can ring on. The two kinds of error have
/// a margin each, and peak at different times.
Vector Slicer::errorsOf(const Round& round, const Vector& local, const ErrorWeights& weights) const {
    const double counts = round.shape().isWritten || problem_->canRing ? 1 : 0;
    const double rounding = work_.setting().shifts->get(round.shape().step / defaults::gammasPerStep).system.unrefinedError();
    return lastingErrors_ + (round.builtUp().cwiseAbs2() + counts * local.cwiseAbs2()).cwiseSqrt() + rounding * weights.largestSwings();
}

Shortfall Slicer::shortfallOf(const Round& round, const LocalErrors& local, const ErrorWeights& weights) const {
    const Vector errors = errorsOf(round, local.all, weights);
    const Vector aimed = weights.aimedErrors();
    const Vector ofVoltages = errors.array() * (1 - problem_->maySettle().array());
    return {worstOf(errors, aimed), worstOf(errorsOf(round, local.slow, weights), aimed), worstOf(ofVoltages, aimed),
            worstOf(errors, weights.limitErrors())};
}

/// A wave that travels on through many slices is lost by the models that carry them. The slices then do not meet,
/// however fine their step.
bool Slicer::needsTurns(const Round& round, const LocalErrors& local, const ErrorWeights& weights) {
    const double builtUp = worstOf(round.builtUp(), weights.aimedErrors());
    const double before = std::exchange(lastBuiltUp_, builtUp);
    const bool hasStalled = !round.isCarried() || (mostStep_ < never && builtUp * defaults::leastGain > before);
    return !round.shape().isInTurn && hasStalled && builtUp > std::max(1.0, 2 * worstOf(local.all, weights.aimedErrors()));
}

std::optional<Sliced> Slicer::next(double firstTime, double rival) {
    hasFailed_ = hasFailed_ || (isAtJump_ && !hasPassedJump_ && !passJump());
    while (!hasFailed_) {
        if (!round_) {
            round_ = std::make_shared<Round>(shapeOf(firstTime), edge_);
        }
        const Round::Shape shape = round_->shape();
        const auto report = [&](double share) {
            if (problem_->gauge != nullptr) {
                problem_->gauge->prepared(shape.end, share);
            }
        };
        hasFailed_ = !(shape.step > timeResolution * shape.end) || !round_->run(work_, report);
        if (hasFailed_) {
            break;
        }
        const ErrorWeights weights = weightsWith(*round_);
        const LocalErrors local = localEstimate_.of(round_->survey(), shape.begin, shape.step, weights);
        const std::shared_ptr<Round> round = std::exchange(round_, nullptr);
        if (needsTurns(*round, local, weights)) {
            takesTurns_ = true;
            if (costOf(shape) <= std::min(rival, plan_->budgets.ceiling)) {
                continue;
            }
            takesTurns_ = false;
        }
        auto [kind, halvings] = stepSize_.judge(shortfallOf(*round, local, weights), costOf(shape), rival);
        if (getenv("MEXP_TRACE")) { const auto s = shortfallOf(*round, local, weights); const Vector a = weights.aimedErrors(); fprintf(stderr, "round %g..%g H %g turn %d carried %d: tol %.3g slow %.3g volt %.3g rel %.3g | jump %.3g local %.3g built %.3g | cost %.3g rival %.3g (base %.3g) -> %d %d\n", shape.begin, shape.end, shape.step, shape.isInTurn, round->isCarried(), s.tolerance, s.slow, s.voltages, s.reltol, worstOf(round->survey().jumps, a), worstOf(local.all, a), worstOf(round->builtUp(), a), costOf(shape) / 1e9, rival / 1e9, plan_->budgets.baseline / 1e9, (int)kind, halvings); } // TRACE
        if (getenv("MEXP_H")) { kind = StepSize::Verdict::Kind::accept; halvings = 0; } // TRACE
        if (kind != StepSize::Verdict::Kind::accept) {
            mostStep_ = std::ldexp(shape.step, -halvings);
            if (kind == StepSize::Verdict::Kind::giveWay) {
                break;
            }
            continue;
        }
        // A short round says little about the step that the next ones need.
        if (shape.end - shape.begin >= 2 * defaults::mostStepsInTurn * shape.step && shape.begin - lastJump_ >= defaults::leastRoundSteps * step_) {
            step_ = std::ldexp(shape.step, -halvings);
        }
        mostStep_ = lastBuiltUp_ = never;
        *weights_ = weights;
        return accept(round, errorsOf(*round, local.all, weights), firstTime);
    }
    return std::nullopt;
}

Sliced Slicer::accept(const std::shared_ptr<Round>& round, const Vector& errors, double firstTime) {
    const Problem& problem = *problem_;
    const Round::Shape& shape = round->shape();
    const Vector& rest = start_->restValues;
    worstErrors_ = worstErrors_.cwiseMax(errors);
    if (!round->isCarried()) {
        lastingErrors_ += round->builtUp();
    }
    ErrorWeights lines = *weights_;
    lines.settleFor(std::max(lines.settled(), lines.shareFor(errors)));
    const Vector endValues = rest + round->end().values;
    const auto written = [&](const Vector& all) { return Vector(all.head(std::min(all.size(), problem.written()))); };
    Sliced sliced{{firstTime, shape.begin, shape.end, round->takeCubics(), written(rest), written(valuesBefore_), written(endValues), lines.lineWeights(), isAtJump_}, {}};

    if (problem.watched() > 0 && shape.isWritten) {
        const auto extremes = [&problem, &rest, initial = edge_.values, begin = shape.begin](const Survey& survey) {
            return extremesOf(problem, survey, initial, rest, begin);
        };
        sliced.stretch = {shape.end, extremes(round->survey()), [extremes, round, setting = work_.setting()](double time) {
                              return extremes(round->surveyUntil(setting, time));
                          }};
    } else if (problem.watched() > 0 && shape.end >= problem.analysis->stop && withinRounding(shape.end) >= firstTime) {
        const Extremes alone(endValues.tail(problem.watched()), shape.end);
        sliced.stretch = {shape.end, alone, [alone](double /*time*/) { return alone; }};
    }

    time_ = shape.end;
    edge_ = round->end();
    valuesBefore_ = endValues;
    isAtJump_ = false;
    statistics_->strategy = Strategy::march;
    statistics_->slices += round->slices();
    statistics_->gamma = shape.step / defaults::gammasPerStep;
    statistics_->largestDimension = std::max(statistics_->largestDimension, linalg::cubicTerms);
    statistics_->basisShare = std::min(statistics_->basisShare, work_.largestShare(round->slices()));
    return sliced;
}

}  // namespace mexp

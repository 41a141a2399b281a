#include "transient/slices/slicer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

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
      schedule_(problem, plan),
      work_({&problem, &start.restSources, &shifts, crew}),
      localEstimate_(problem, plan, start.restSources, shifts),
      stepSize_(plan),
      lastingErrors_(Vector::Zero(problem.probes())),
      worstErrors_(lastingErrors_) {}

void Slicer::moveTo(const Position& position) {
    if (position.time == time_) {
        return;
    }
    const Analysis& analysis = *problem_->analysis;
    time_ = position.time;
    lastStep_ = 0;
    valuesBefore_ = position.values;
    edge_ = {position.state, position.values.size() > 0 ? Vector(position.values - start_->restValues) : Vector(), std::move(edge_.error)};
    const bool startsAtRest = analysis.start == Start::operatingPoint && analysis.heldNodes.empty() && start_->values.size() > 0;
    const bool sourceJumps = std::ranges::any_of(problem_->excitation.signals, [&](const Signal& signal) {
        const Piece piece = signal.pieceAt(withinRounding(time_));
        return piece.jumps() && withinRounding(piece.begin) >= time_;
    });
    schedule_.restart(sourceJumps || position.values.size() == 0 || (time_ == analysis.begin && !startsAtRest));
}

Position Slicer::position() const {
    return {time_, edge_.state, valuesBefore_};
}

/// The schedule's next, or the one that was interrupted.
bool Slicer::runRound(double firstTime) {
    if (!round_) {
        if (schedule_.enter(time_, firstTime)) {
            stepSize_ = StepSize(*plan_);
        }
        round_ = std::make_shared<Round>(schedule_.shapeAt(time_), edge_);
    }
    const Round::Shape& shape = round_->shape();
    const auto report = [&](double share) {
        if (problem_->gauge != nullptr) {
            problem_->gauge->prepared(shape.end, share);
        }
    };
    return shape.end + shape.step > withinRounding(shape.end) && round_->run(work_, report);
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

Vector Slicer::roundingOf(const Round& round, const ErrorWeights& weights) const {
    const Round::Shape& shape = round.shape();
    const ShiftedSystem& system = work_.setting().shifts->get(shape.step / defaults::gammasPerStep).system;
    return system.unrefinedError(shape.end - shape.begin) * weights.largestSwings();
}

/// Before the first point, what a step misses within itself matters only if it can ring on.
Vector Slicer::errorsOf(const Round& round, const Vector& local, const ErrorWeights& weights) const {
    const double counts = round.shape().isWritten || problem_->canRing ? 1 : 0;
    return lastingErrors_ + round.builtUp() + counts * local + roundingOf(round, weights);
}

Shortfall Slicer::shortfallOf(const Round& round, const LocalErrors& local, const ErrorWeights& weights) const {
    const Vector errors = errorsOf(round, local.all, weights);
    const Vector aimed = weights.aimedErrors();
    const Vector ofVoltages = errors.array() * (1 - problem_->maySettle().array());
    return {worstOf(errors, aimed), worstOf(errorsOf(round, local.slow, weights), aimed), worstOf(ofVoltages, aimed),
            worstOf(errors, weights.limitErrors()), worstOf(errors - lastingErrors_, aimed)};
}

/// A wave that travels on through many slices is lost by the models that carry them. The slices then do not meet,
/// however fine their step.
bool Slicer::needsTurns(const Round& round, const LocalErrors& local, const ErrorWeights& weights) {
    const double builtUp = worstOf(round.builtUp(), weights.aimedErrors());
    const double before = std::exchange(lastBuiltUp_, builtUp);
    const bool hasStalled = !round.isCarried() || builtUp * defaults::leastGain > before;
    return !round.shape().isInTurn && hasStalled && builtUp > std::max(1.0, 2 * worstOf(local.all, weights.aimedErrors()));
}

std::optional<Sliced> Slicer::next(double firstTime, double rival) {
    while (!(hasFailed_ = hasFailed_ || !runRound(firstTime))) {
        const Round::Shape shape = round_->shape();
        const ErrorWeights weights = weightsWith(*round_);
        const Vector none = Vector::Zero(problem_->probes());
        const LocalErrors local = shape.passesJump ? LocalErrors{none, none} : localEstimate_.of(round_->survey(), shape.begin, shape.step, shape.step > lastStep_ ? &edge_.state : nullptr, weights);
        const std::shared_ptr<Round> round = std::exchange(round_, nullptr);
        const Vector errors = errorsOf(*round, local.all, weights);
        if (needsTurns(*round, local, weights) && schedule_.costAt(shape.step, true) <= std::min(rival, plan_->budgets.ceiling)) {
            schedule_.takeTurns();
            continue;
        }
        const auto [kind, halvings] = stepSize_.judge(shortfallOf(*round, local, weights), schedule_.costAt(shape.step), rival);
        if (getenv("MEXP_TRACE")) { const auto s = shortfallOf(*round, local, weights); const Vector a = weights.aimedErrors(); fprintf(stderr, "round %g..%g H %g turn %d carried %d: tol %.3g slow %.3g volt %.3g rel %.3g | jump %.3g local %.3g built %.3g | cost %.3g rival %.3g (base %.3g) -> %d %d\n", shape.begin, shape.end, shape.step, shape.isInTurn, round->isCarried(), s.tolerance, s.slow, s.voltages, s.reltol, worstOf(round->survey().jumps, a), worstOf(local.all, a), worstOf(round->builtUp(), a), schedule_.costAt(shape.step) / 1e9, rival / 1e9, plan_->budgets.baseline / 1e9, (int)kind, halvings); } // TRACE
        schedule_.setStep(std::ldexp(shape.step, -halvings));
        if (kind == StepSize::Verdict::Kind::accept) {
            *weights_ = weights;
            return accept(round, errors, firstTime);
        }
        // The finer rounds are shorter, and the first would not see the swings that this one has.
        weights_->expectAtLeast(defaults::trustedShare * (weights.ranges() - 2 * errors));
        if (kind == StepSize::Verdict::Kind::giveWay) {
            break;
        }
    }
    return std::nullopt;
}

Sliced Slicer::accept(const std::shared_ptr<Round>& round, const Vector& errors, double firstTime) {
    const Problem& problem = *problem_;
    const Round::Shape& shape = round->shape();
    const Vector& rest = start_->restValues;
    worstErrors_ = worstErrors_.cwiseMax(errors);
    lastingErrors_ += (round->isCarried() ? 0.0 : 1.0) * round->builtUp() + roundingOf(*round, *weights_);
    lastBuiltUp_ = never;
    ErrorWeights lines = *weights_;
    lines.settleFor(std::max(lines.settled(), lines.shareFor(errors)));
    const Vector endValues = rest + round->end().values;
    const auto written = [&](const Vector& all) { return Vector(all.head(std::min(all.size(), problem.written()))); };
    Sliced sliced{{firstTime, shape.begin, shape.end, round->takeCubics(), written(rest), written(valuesBefore_.size() > 0 ? valuesBefore_ : endValues), written(endValues), lines.lineWeights()}, {}};

    if (problem.watched() > 0 && shape.isWritten) {
        const auto extremes = [&problem, &rest, initial = edge_.values.size() > 0 ? edge_.values : round->end().values, begin = shape.begin](const Survey& survey) {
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
    lastStep_ = shape.step;
    edge_ = round->end();
    valuesBefore_ = endValues;
    statistics_->strategy = Strategy::march;
    statistics_->slices += round->slices();
    statistics_->gamma = shape.step / defaults::gammasPerStep;
    statistics_->largestDimension = std::max(statistics_->largestDimension, linalg::cubicTerms);
    statistics_->basisShare = std::min(statistics_->basisShare, work_.largestShare(round->slices()));
    return sliced;
}

}  // namespace mexp

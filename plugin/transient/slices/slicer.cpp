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
Extremes extremesOf(const Problem& problem, const Survey& survey, const Vector& initial, const Vector& rest,
                    double begin) {
    const auto watched = [&](const Vector& all) { return all.tail(problem.watched()).array(); };
    Extremes extremes(watched(initial) + watched(rest), begin);
    for (Index probe = problem.written(); probe < problem.probes() && survey.duration > 0; ++probe) {
        extremes.note(probe - problem.written(), rest(probe) + survey.lows(probe), survey.lowTimes(probe));
        extremes.note(probe - problem.written(), rest(probe) + survey.highs(probe), survey.highTimes(probe));
    }
    const Eigen::ArrayXd integrals = watched(survey.integrals) + survey.duration * watched(rest);
    extremes.addSpan(integrals,
                     watched(survey.squareIntegrals) + watched(rest) * (watched(survey.integrals) + integrals),
                     survey.duration);
    return extremes;
}

}  // namespace

Slicer::Slicer(const Problem& problem, const Plan& plan, const StartingPoint& start, ShiftCache& shifts,
               SliceCrew* crew, ErrorWeights& weights, Statistics& statistics, Legacy& legacy)
    : problem_(&problem),
      plan_(&plan),
      start_(&start),
      weights_(&weights),
      statistics_(&statistics),
      legacy_(&legacy),
      schedule_(problem, plan),
      work_({&problem, &start.restSources, &shifts, crew}),
      localEstimate_(problem, plan, start.restSources, shifts),
      stepSize_(plan),
      worstErrors_(Vector::Zero(problem.probes())) {}

void Slicer::moveTo(const Position& position) {
    if (position.time == time_) {
        return;
    }
    const Analysis& analysis = *problem_->analysis;
    time_ = position.time;
    valuesBefore_ = position.values;
    edge_ = {position.state, position.values.size() > 0 ? Vector(position.values - start_->restValues) : Vector(),
             legacy_->ofState};
    const bool startsAtRest =
        analysis.start == Start::operatingPoint && analysis.heldNodes.empty() && start_->values.size() > 0;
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
            stepSize_ = StepSize(*plan_, schedule_.isGraded());
            edge_.step = 0;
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

Slicer::Judged Slicer::judge(const std::shared_ptr<Round>& round) {
    const Round::Shape& shape = round->shape();
    const ErrorWeights weights = weightsWith(*round);
    LocalErrors local{Vector::Zero(problem_->probes()), Vector::Zero(problem_->probes())};
    // Before the first point, what a step misses within itself matters only if it can ring on.
    if (shape.passesJump) {
        local.all = local.slow = (shape.isWritten ? defaults::jumpMargin : 0) * round->survey().jumps;
    } else if (shape.isWritten || problem_->canRing) {
        local = localEstimate_.of(round->survey(), shape.begin, shape.step,
                                  shape.step > edge_.step ? &edge_.state : nullptr, weights);
    }
    const Vector margins = 1 + (defaults::currentMargin - 1) * problem_->readout.isCurrent.array();
    local = {margins.cwiseProduct(local.all), margins.cwiseProduct(local.slow)};
    const Vector own = margins.cwiseProduct(round->builtUp()) + roundingOf(*round, weights) + local.all;
    const Vector errors = own + legacy_->rounding + (round->isCarried() ? 0.0 : 1.0) * legacy_->uncarried;
    const Vector aimed = weights.aimedErrors();
    const double builtUp = worstOf(round->builtUp(), aimed);
    const double worstLocal = worstOf(local.all, aimed);
    // Where wires ring, their small currents gain little from any step.
    const Eigen::ArrayXd isSmooth = 1 - (problem_->canRing ? 1 : 0) * problem_->readout.isCurrent.array();
    const Shortfall shortfall{.tolerance = worstOf(errors, aimed),
                              .slow = worstOf(isSmooth * (errors - local.all + local.slow).array(), aimed),
                              .voltages = worstOf(errors.array() * (1 - problem_->maySettle().array()), aimed),
                              .reltol = worstOf(errors, weights.limitErrors()),
                              .own = worstOf(own, aimed),
                              .isOutOfPhase = builtUp > worstLocal};
    return {round, weights, errors, shortfall, builtUp, worstLocal};
}

/// A wave that travels on through many slices is lost by the models that carry them. The slices then do not meet,
/// however fine their step.
bool Slicer::takesTurnsAfter(const Judged& now, const Rival& rival) {
    const double misfit = worstOf(now.round->misfits(), now.weights.aimedErrors());
    const bool hasStalled =
        misfit * defaults::leastGain > std::exchange(lastMisfit_, misfit) && misfit * defaults::builtUpMargin > 1;
    return !now.round->shape().isInTurn && (hasStalled || !now.round->isCarried()) &&
           now.builtUp > std::max(1.0, 2 * now.local) &&
           schedule_.takeTurns(std::min(rival.cost, plan_->budgets.ceiling), now.shortfall.reltol > 1);
}

std::optional<Sliced> Slicer::next(double firstTime, const Rival& rival) {
    const auto rankOf = [](const Judged& judged) {
        return std::pair(std::max(judged.shortfall.reltol, 1.0), judged.shortfall.voltages);
    };
    while (!hasFailed_) {
        if (!runRound(firstTime)) {
            round_.reset();
            if (const std::optional<Judged> best = std::exchange(best_, std::nullopt)) {
                schedule_.setStep(best->round->shape().step);
                return accept(*best, firstTime);
            }
            hasFailed_ = true;
            break;
        }
        const Judged now = judge(round_);
        const double step = std::exchange(round_, nullptr)->shape().step;
        if (plan_->mayWarn && now.shortfall.isWarnedOf() && (!best_ || rankOf(now) < rankOf(*best_))) {
            best_ = now;
        }
        if (takesTurnsAfter(now, rival)) {
            continue;
        }
        // Right behind a shock, models crawl.
        const auto [kind, halvings, worth] = stepSize_.judge(now.shortfall, schedule_.costAt(step),
                                                             schedule_.isGraded() && plan_->mayWarn ? Rival() : rival);
        if (kind == StepSize::Verdict::Kind::accept) {
            // Rounding, and errors that no model carries on, grow as the step shrinks.
            const std::optional<Judged> best = std::exchange(best_, std::nullopt);
            const Judged& chosen = best && now.shortfall.isWarnedOf() ? *best : now;
            schedule_.setStep(std::ldexp(chosen.round->shape().step, -halvings));
            return accept(chosen, firstTime);
        }
        schedule_.setStep(std::ldexp(step, -halvings));
        // The finer rounds are shorter, and the first would not see the swings that this one has.
        weights_->expectAtLeast(defaults::trustedShare * (now.weights.ranges() - 2 * now.errors));
        if (kind == StepSize::Verdict::Kind::giveWay) {
            rivalsWorth_ = worth;
            break;
        }
    }
    best_.reset();
    lastMisfit_ = never;
    return std::nullopt;
}

Sliced Slicer::accept(const Judged& judged, double firstTime) {
    const Problem& problem = *problem_;
    const std::shared_ptr<Round>& round = judged.round;
    const Vector& errors = judged.errors;
    *weights_ = judged.weights;
    const Round::Shape& shape = round->shape();
    const Vector& rest = start_->restValues;
    worstErrors_ = worstErrors_.cwiseMax(errors);
    legacy_->uncarried = (round->isCarried() ? 0.0 : 1.0) * legacy_->uncarried + round->builtUp();
    legacy_->rounding += roundingOf(*round, *weights_);
    lastMisfit_ = never;
    ErrorWeights lines = *weights_;
    lines.settleFor(std::max(lines.settled(), lines.shareFor(errors)));
    const Vector endValues = rest + round->end().values;
    const auto written = [&](const Vector& all) { return Vector(all.head(std::min(all.size(), problem.written()))); };
    Sliced sliced{
        {firstTime, shape.begin, shape.end, round->takeCubics(), written(rest),
         written(valuesBefore_.size() > 0 ? valuesBefore_ : endValues), written(endValues), lines.lineWeights()},
        {}};

    if (problem.watched() > 0 && shape.isWritten) {
        const auto extremes = [&problem, &rest, initial = edge_.values.size() > 0 ? edge_.values : round->end().values,
                               begin = shape.begin](const Survey& survey) {
            return extremesOf(problem, survey, initial, rest, begin);
        };
        sliced.stretch = {shape.end, extremes(round->survey()),
                          [extremes, round, setting = work_.setting()](double time) {
                              return extremes(round->surveyUntil(setting, time));
                          }};
    } else if (problem.watched() > 0 && shape.end >= problem.analysis->stop && withinRounding(shape.end) >= firstTime) {
        const Extremes alone(endValues.tail(problem.watched()), shape.end);
        sliced.stretch = {shape.end, alone, [kept = alone](double /*time*/) { return Extremes(kept); }};
    }

    time_ = shape.end;
    edge_ = round->end();
    legacy_->ofState = edge_.error;
    valuesBefore_ = endValues;
    statistics_->strategy = Strategy::march;
    statistics_->slices += round->slices();
    statistics_->gamma = shape.step / defaults::gammasPerStep;
    statistics_->largestDimension = std::max(statistics_->largestDimension, linalg::cubicTerms);
    statistics_->basisShare = std::min(statistics_->basisShare, work_.largestShare(round->slices()));
    return sliced;
}

}  // namespace mexp

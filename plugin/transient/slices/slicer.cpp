#include "transient/slices/slicer.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

double worstOf(const Vector& errors, const Vector& allowed) {
    return errors.size() > 0 ? errors.cwiseQuotient(allowed).maxCoeff() : 0;
}

/// A capacitor's current is the difference of two charges over γ. What that loses can be the same in each step, and
/// then leaves no jump.
Vector roundingOfSlopes(const Problem& problem, const Vector& state, double step) {
    const double perCharge = std::numeric_limits<double>::epsilon() * defaults::gammasPerStep / step;
    return perCharge * (problem.readout.fromStateSlopes.cwiseAbs().transpose() * state.cwiseAbs());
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

Slicer::Slicer(const RunContext& run, InheritedErrors errors, SliceWorkers* workers)
    : run_(run),
      schedule_(run.problem, run.plan),
      work_({&run.problem, &run.start.restSources, &run.shifts, workers}),
      localEstimate_(run),
      tolerance_(run.problem),
      inherited_(std::move(errors)),
      worstErrors_(Vector::Zero(run.problem.probes())) {}

void Slicer::moveTo(const Position& position) {
    tolerance_ = position.tolerance.expecting(tolerance_.expectedSwings());
    if (position.time == time_) {
        return;
    }
    time_ = position.time;
    valuesBefore_ = position.values;
    edge_ = {position.state, position.values.size() > 0 ? Vector(position.values - run_.start.restValues) : Vector(),
             inherited_.ofState};
    const bool startsAtRest = run_.problem.startsAtRest() && run_.start.values.size() > 0;
    const bool sourceJumps = std::ranges::any_of(run_.problem.excitation.signals, [&](const Signal& signal) {
        const Piece piece = signal.pieceAt(withinRounding(time_));
        return piece.jumps() && withinRounding(piece.begin) >= time_;
    });
    schedule_.restart(sourceJumps || position.values.size() == 0 || (time_ == run_.problem.begin && !startsAtRest));
}

/// The schedule's next, or the one that was interrupted. Null if it cannot be solved.
std::shared_ptr<Batch> Slicer::solveNext(double firstTime) {
    if (schedule_.enter(time_, firstTime)) {
        stepSize_.emplace(run_.plan, schedule_.isGraded());
        edge_.step = 0;
    }
    const Batch::Shape shape = schedule_.shapeAt(time_);
    std::optional<Batch> batch = solveBatch(shape, edge_, work_, checkpoints_, [&](double share) {
        if (run_.problem.gauge != nullptr) {
            run_.problem.gauge->prepared(shape.end, share);
        }
    });
    checkpoints_ = {};
    return batch ? std::make_shared<Batch>(std::move(*batch)) : nullptr;
}

Slicer::Judged Slicer::judge(const std::shared_ptr<Batch>& batch, double firstTime) {
    const Batch::Shape& shape = batch->shape;
    const Vector& rest = run_.start.restValues;
    Swings swings = run_.swings;
    if (withinRounding(shape.begin) >= run_.problem.swingFrom) {
        swings.include(rest + batch->survey.lows);
        swings.include(rest + batch->survey.highs);
    }
    swings.includeTerms(rest.cwiseAbs() + batch->survey.magnitudes());
    const Tolerance tolerance = tolerance_.given(swings);
    LocalErrors local{Vector::Zero(run_.problem.probes()), Vector::Zero(run_.problem.probes())};
    // Short of the first point, what a step misses within itself matters only if it can ring on.
    const bool isEndWritten = withinRounding(shape.end) >= firstTime;
    if (shape.passesJump) {
        local.all = local.slow = (isEndWritten ? defaults::jumpMargin : 0) * batch->survey.jumps;
    } else if (isEndWritten || run_.problem.canRing) {
        local = localEstimate_.of(*batch, shape.step > edge_.step ? &edge_.state : nullptr, tolerance);
    }
    const Vector margins = 1 + (defaults::currentMargin - 1) * run_.problem.readout.isCurrent.array();
    if (isEndWritten) {
        local.all += roundingOfSlopes(run_.problem, batch->end.state, shape.step);
    }
    local = {margins.cwiseProduct(local.all), margins.cwiseProduct(local.slow)};
    const ShiftedSystem& system = run_.shifts.get(shape.step / defaults::gammasPerStep).system;
    const Vector rounding = system.unrefinedError(shape.end - shape.begin) * tolerance.largestSwings();
    const Vector own = margins.cwiseProduct(batch->builtUp) + rounding + local.all;
    const Vector errors = own + inherited_.rounding + (batch->isCarried ? 0.0 : 1.0) * inherited_.uncarried;
    const Vector aimed = tolerance.aimedErrors();
    const double builtUp = worstOf(batch->builtUp, aimed);
    const double worstLocal = worstOf(local.all, aimed);
    // Where wires ring, their small currents gain little from any step.
    const Eigen::ArrayXd isSmooth = 1 - (run_.problem.canRing ? 1 : 0) * run_.problem.readout.isCurrent.array();
    const Shortfall shortfall{.tolerance = worstOf(errors, aimed),
                              .slow = worstOf(isSmooth * (errors - local.all + local.slow).array(), aimed),
                              .voltages = worstOf(errors.array() * (1 - run_.problem.mayRelax().array()), aimed),
                              .reltol = worstOf(errors, tolerance.limitErrors()),
                              .own = worstOf(own, aimed),
                              .isOutOfPhase = builtUp > worstLocal};
    return {batch, swings, errors, rounding, shortfall, builtUp, worstLocal, worstOf(batch->misfits, aimed)};
}

/// A wave that travels on through many slices is lost by the models that carry them. The slices then do not meet,
/// however fine their step.
bool Slicer::takesTurnsAfter(const Judged& now, const Rival& rival) {
    const bool hasStalled = now.misfit * defaults::leastGain > std::exchange(lastMisfit_, now.misfit) &&
                            now.misfit * defaults::builtUpMargin > 1;
    return !now.batch->shape.isInTurn && (hasStalled || !now.batch->isCarried) &&
           now.builtUp > std::max(1.0, 2 * now.local) &&
           schedule_.takeTurns(std::min(rival.cost, run_.plan.budgets.ceiling), now.shortfall.reltol > 1);
}

std::variant<Sliced, Slicer::GaveWay, Slicer::Failed> Slicer::next(const Position& from, double firstTime,
                                                                   const Rival& rival) {
    const auto rankOf = [](const Judged& judged) {
        return std::pair(std::max(judged.shortfall.reltol, 1.0), judged.shortfall.voltages);
    };
    moveTo(from);
    while (true) {
        batch_ = batch_ ? batch_ : solveNext(firstTime);
        if (!batch_) {
            const std::optional<Judged> best = std::exchange(best_, std::nullopt);
            if (!best) {
                return Failed();
            }
            schedule_.setStep(best->batch->shape.step);
            return accept(*best, firstTime);
        }
        const Judged now = judge(batch_, firstTime);
        const double step = std::exchange(batch_, nullptr)->shape.step;
        if (run_.plan.leeway.mayWarn && now.shortfall.isWarnedOf() && (!best_ || rankOf(now) < rankOf(*best_))) {
            best_ = now;
        }
        if (takesTurnsAfter(now, rival)) {
            continue;
        }
        // Right behind a shock, models crawl.
        const auto [kind, halvings, worth] = stepSize_.value().judge(
            now.shortfall, schedule_.costAt(step), schedule_.isGraded() && run_.plan.leeway.mayWarn ? Rival() : rival);
        if (kind == StepSize::Choice::Kind::accept) {
            // Rounding, and errors that no model carries on, grow as the step shrinks.
            const std::optional<Judged> best = std::exchange(best_, std::nullopt);
            const Judged& chosen = best && now.shortfall.isWarnedOf() ? *best : now;
            schedule_.setStep(std::ldexp(chosen.batch->shape.step, -halvings));
            return accept(chosen, firstTime);
        }
        schedule_.setStep(std::ldexp(step, -halvings));
        // The finer batches are shorter, and the first would not see the swings that this one has.
        tolerance_ = tolerance_.expecting(defaults::trustedShare * (now.swings.ranges() - 2 * now.errors));
        if (kind == StepSize::Choice::Kind::giveWay) {
            best_.reset();
            lastMisfit_ = never;
            return GaveWay{worth};
        }
    }
}

Sliced Slicer::accept(const Judged& judged, double firstTime) {
    const Problem& problem = run_.problem;
    const std::shared_ptr<Batch>& batch = judged.batch;
    const Vector& errors = judged.errors;
    run_.swings.merge(judged.swings);
    tolerance_ = tolerance_.given(run_.swings);
    const Batch::Shape& shape = batch->shape;
    const Vector& rest = run_.start.restValues;
    worstErrors_ = worstErrors_.cwiseMax(errors);
    inherited_.uncarried = (batch->isCarried ? 0.0 : 1.0) * inherited_.uncarried + batch->builtUp;
    inherited_.rounding += judged.rounding;
    lastMisfit_ = never;
    // Lines need not follow a current more closely than it is known.
    const Tolerance lines = tolerance_.relaxedTo(tolerance_.relaxationFor(errors));
    const Vector endValues = rest + batch->end.values;
    const auto written = [&](const Vector& all) { return Vector(all.head(std::min(all.size(), problem.written()))); };
    Sliced sliced{
        {firstTime, shape.begin, shape.end, std::move(batch->cubics), written(rest),
         written(valuesBefore_.size() > 0 ? valuesBefore_ : endValues), written(endValues), lines.lineWeights()},
        {}};

    if (problem.watched() > 0 && shape.isWritten) {
        const auto extremes = [&problem, &rest, initial = edge_.values.size() > 0 ? edge_.values : batch->end.values,
                               begin = shape.begin](const Survey& survey) {
            return extremesOf(problem, survey, initial, rest, begin);
        };
        sliced.extremes = {shape.end, extremes(batch->survey),
                           [extremes, batch, setting = work_.setting()](double time) {
                               return extremes(batch->surveyUntil(setting, time));
                           }};
    } else if (problem.watched() > 0 && shape.end >= problem.stop && withinRounding(shape.end) >= firstTime) {
        const Extremes alone(endValues.tail(problem.watched()), shape.end);
        sliced.extremes = {shape.end, alone, [kept = alone](double /*time*/) { return Extremes(kept); }};
    }

    time_ = shape.end;
    edge_ = batch->end;
    inherited_.ofState = edge_.error;
    valuesBefore_ = endValues;
    run_.statistics.strategy = Strategy::march;
    run_.statistics.slices += std::ssize(batch->slices);
    run_.statistics.gamma = shape.step / defaults::gammasPerStep;
    run_.statistics.largestDimension = std::max(run_.statistics.largestDimension, linalg::cubicTerms);
    run_.statistics.basisShare = std::min(run_.statistics.basisShare, work_.largestShare(std::ssize(batch->slices)));
    return sliced;
}

}  // namespace mexp

#include "transient/slices/local_errors.hpp"

#include <algorithm>
#include <cmath>

#include "support/times.hpp"
#include "transient/output/cubic_lines.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// A pulse that is far shorter than a step, or a tone that is far faster, shows little in any cubic. So what the
/// signals' own jumps do not account for is sent through the circuit, under random signs.
Vector hiddenResponse(const Problem& problem, const ShiftedSystem& system, const Survey& survey, double jumpMargin) {
    const Vector hidden = (survey.signalResiduals - jumpMargin * survey.signalJumps).cwiseMax(0);
    Vector response = Vector::Zero(problem.probes());
    if (hidden.isZero(0)) {
        return response;
    }
    std::vector<Solve> solves(laneCount);
    for (Index lane = 0; lane < laneCount; ++lane) {
        solves[lane].sources = underRandomSigns(hidden, lane);
    }
    ShiftedSystem::Workspace workspace;
    system.apply(solves, Side::plain, workspace);
    for (const Solve& solve : solves) {
        response = response.cwiseMax(solve.values.cwiseAbs());
    }
    return response;
}

/// How soon behind a multiple of the grid the host asks for a point.
double soonestPoint(const Problem& problem, double grid) {
    const Analysis& analysis = *problem.analysis;
    constexpr int pointsLookedAt = 1000;
    double soonest = grid;
    const auto consider = [&](double time) {
        const double behind = time - grid * std::floor(time / grid);
        soonest = std::min(soonest, withinRounding(time - behind + 1e-6 * grid) >= time ? grid : behind);
    };
    for (int k = 0; k < pointsLookedAt && analysis.writeFrom + k * analysis.step < problem.stop; ++k) {
        consider(analysis.writeFrom + k * analysis.step);
    }
    std::ranges::for_each(analysis.extraTimes, consider);
    consider(problem.stop);
    return soonest;
}

/// How soon behind a breakpoint the straight lines may have a point: the step, halved so often. It is 0 before the
/// quiet part of the step, as where a cubic begins with a jump that the lines follow.
double soonestLinePoint(const RunContext& run, const Batch& batch, const Tolerance& tolerance) {
    const Problem& problem = run.problem;
    const double step = batch.shape.step;
    if (problem.analysis->plainGrid || batch.cubics.empty()) {
        return step;
    }
    // The errors are no less than these, so the lines will be relaxed no less.
    const Tolerance lines = tolerance.relaxedTo(tolerance.relaxationFor(defaults::jumpMargin * batch.survey.slowJumps));
    if ((batch.survey.jumps.head(problem.written()).cwiseProduct(lines.lineWeights()).array() > 1).any()) {
        return 0;
    }
    const double spacing =
        std::min(spacingBehindBreakpoints(problem, batch.cubics, run.start.restValues.head(problem.written()), lines),
                 problem.analysis->derivedCount > 0 ? defaults::quietShare * step : step);
    constexpr double rounding = 1e-3;  // of a step's length, late in a long run
    const double share = std::exp2(std::floor(std::log2(spacing / step) + rounding));
    return share < defaults::quietShare ? 0 : share * step;
}

/// A corner within a step arrives with its charge, but a little early or late. At a node that is far from it no jump
/// shows that, and the error goes with the third derivative. Only what two steps in a row agree on is that, and
/// not a corner of the node's own. These are the written probes'.
Vector mistimedCorners(const Batch& batch, Index written) {
    const Eigen::RowVector4d ofCube(-1, 3, -3, 1);
    Vector cubes = Vector::Zero(written);
    Vector before = cubes;
    for (const Cubics& cubics : batch.cubics) {
        for (Index k = 0; k < cubics.points.cols(); ++k) {
            Vector now = (ofCube * CubicStep(cubics, k).points).transpose();
            cubes = cubes.cwiseMax(now.cwiseMin(before)).cwiseMax(-now.cwiseMax(before));
            before = std::move(now);
        }
    }
    return defaults::mistimedShare * cubes;
}

}  // namespace

LocalErrors LocalEstimate::of(const Batch& batch, const Vector* finerState, const Tolerance& tolerance) {
    const Problem& problem = run_.problem;
    const Survey& survey = batch.survey;
    const double begin = batch.shape.begin;
    const double step = batch.shape.step;
    const ShiftedSystem& system = run_.shifts.get(step / defaults::gammasPerStep).system;
    const double grid = run_.plan.slices.grid;
    const bool endsAtBreakpoints =
        grid > 0 && (problem.breakpoints == 0 || (isMultiple(grid, step) && isMultiple(begin, step)));
    const double soonest =
        endsAtBreakpoints ? std::min(soonestLinePoint(run_, batch, tolerance), soonestPoint(problem, grid)) : step / 2;
    const MissedRinging missed(problem, run_.plan.slices, system, step, soonest);
    if (!ringing_.contains({step, soonest})) {
        ringing_.emplace(std::pair(step, soonest), missed.ofCorners());
    }
    Ringing ringing = ringing_.at({step, soonest});
    if (finerState != nullptr && !finerState->isZero(0)) {
        ringing.raiseTo(missed.ofState(*finerState, problem.sourcesBefore(begin) - run_.start.restSources, survey));
    }
    // A fifth solve does not see what the sources' cubics miss.
    const Vector hidden = hiddenResponse(problem, system, survey,
                                         endsAtBreakpoints && problem.breakpoints > 0 ? 0 : defaults::jumpMargin);
    const Index written = problem.written();
    Vector later = ((endsAtBreakpoints ? defaults::jumpMargin : defaults::roughJumpMargin) * survey.slowJumps + hidden)
                       .cwiseMax(ringing.later);
    if (!endsAtBreakpoints && problem.breakpoints > 0) {
        later.head(written) = later.head(written).cwiseMax(mistimedCorners(batch, written));
    }
    const Vector anywhere = (survey.jumps + hidden).cwiseMax(ringing.anywhere).cwiseMax(later);

    // Where no point lies right behind a breakpoint, what happens there need only keep to the straight lines.
    LocalErrors errors{anywhere, {}};
    if (endsAtBreakpoints && soonest >= defaults::quietShare * step) {
        const Vector ofLines = defaults::lineShare * tolerance.lineWeights().cwiseInverse();
        errors.all.head(written) = later.head(written).cwiseMax(anywhere.head(written) - ofLines);
    }

    // Only the steps near an extreme count for an envelope. A corner within a step is more than the ringing behind it.
    const Vector ofExtremes = (survey.lows - survey.outerLows).cwiseMax(survey.outerHighs - survey.highs) + hidden;
    errors.all.tail(problem.watched()) =
        ofExtremes.cwiseMax(endsAtBreakpoints ? ringing.anywhere : ringing.later).tail(problem.watched());
    errors.slow = errors.all.cwiseMin(later);
    return errors;
}

}  // namespace mexp

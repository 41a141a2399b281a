#include "transient/slices/batch.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

using Sources = PassJob::Sources;
using Wanted = PassJob::Wanted;

/// About what share of a batch's time has gone by after the first pass, and before and after the second.
constexpr double shareFromRest = 0.25;
constexpr double shareBeforeProbes = 0.35;
constexpr double shareAfterProbes = 0.9;

/// On this rank, and from its start even after Interrupted.
Survey surveyAlone(const SliceWork::Setting& setting, double step, std::vector<Slice> slices) {
    const PassJob job{step, Sources::sinceRest, Wanted::survey, std::move(slices)};
    return SliceWork({setting.problem, setting.restSources, setting.shifts}).run(job).survey;
}

/// The times at which the slices hand on. The first pass takes two steps at once.
std::vector<double> handOnTimes(const Batch::Shape& shape) {
    const Index steps = stepsBetween(shape.begin, shape.end, shape.step);
    const Index count = std::clamp<Index>((steps + 1) / 4, 1, shape.mostSlices);
    std::vector<double> times;
    for (Index k = 1; k < count; ++k) {
        const Index pairs = (steps + 1) / 2 * k / count;
        times.push_back(shape.begin + static_cast<double>(2 * pairs) * shape.step);
    }
    times.push_back(shape.end);
    return times;
}

/// The impulses of a jump spoil the first cubics, but not their integrals or the state. The last slice's jumps show
/// what is left of them, and the rounding of so short a step.
void keepOnlyEnd(Batch& batch, Vector lastJumps) {
    const Vector& values = batch.end.values;
    Survey& survey = batch.survey;
    survey.jumps = std::move(lastJumps);
    survey.lows = survey.outerLows = survey.highs = survey.outerHighs = values;
    survey.lowTimes = survey.highTimes = Vector::Constant(values.size(), batch.shape.end);
    if (!batch.cubics.empty()) {
        const Index written = batch.cubics.front().points.rows() / linalg::cubicTerms;
        const Matrix level = values.head(written).transpose().replicate(linalg::cubicTerms, 1).reshaped();
        batch.cubics = {{batch.shape.begin, batch.shape.end - batch.shape.begin, batch.shape.end, level, {0}}};
    }
}

struct BatchSolver {
    /// What the differences between the slices come to.
    struct Errors {
        Vector ofEnd;  ///< The state's; or if it is not carried, one of its kind that is no smaller.
        Vector builtUp;
        Vector misfits;
        bool isCarried;
    };

    const Batch::Shape& shape;
    const Batch::Edge& start;
    SliceWork& work;
    Checkpoints& done;
    const std::function<void(double)>& report;
    const std::vector<double> times = handOnTimes(shape);

    [[nodiscard]] double count() const { return static_cast<double>(times.size()); }
    [[nodiscard]] double beginOf(std::size_t slice) const { return slice > 0 ? times[slice - 1] : shape.begin; }

    /// The step whose γ the models take: a power of two times the batch's, so that factors can be used again.
    [[nodiscard]] double carryStep() const {
        const double wanted = defaults::carryStepSlices * (shape.end - shape.begin) / count();
        return shape.step * std::exp2(std::max(1.0, std::round(std::log2(wanted / shape.step))));
    }

    PassJob::Result& pass(PassJob job, const std::function<void(double)>& tell = {}) {
        return done.once([&] { return work.run(done.once([&] { return std::move(job); }), tell); });
    }

    /// There is a response for the begin and for each of the times. Returns their sums at the times.
    [[nodiscard]] CarryJob::Result carry(std::vector<FreeResponse> responses, double share) const {
        const Vector last = std::move(responses.back().state);
        responses.pop_back();
        const CarryJob job{carryStep() / defaults::gammasPerStep, share, shape.mostCarryOrder, times,
                           std::move(responses)};
        CarryJob::Result result = work.run(job);
        for (std::size_t k = 0; k < times.size(); ++k) {
            result.sums[k] += k + 1 < times.size() ? job.responses[k + 1].state : last;
        }
        return result;
    }

    std::vector<Vector> statesInTurn() {
        std::vector<Vector> states;
        for (const double end : times) {
            const Slice slice{beginOf(states.size()), end, end, end, states.empty() ? start.state : states.back()};
            states.push_back(pass({2 * shape.step, Sources::sinceRest, Wanted::states, {slice}}).states.front());
        }
        return states;
    }

    /// After its slice, a response from rest goes on under the change that the sources made in it.
    std::vector<Vector> statesSideBySide() {
        PassJob job{2 * shape.step, Sources::sinceBegin, Wanted::states, {}};
        for (const double end : times) {
            job.slices.push_back({beginOf(job.slices.size()), end, end, end, {}});
        }
        const std::vector<Vector>& fromRest = pass(job, [&](double share) { report(share * shareFromRest); }).states;
        std::vector<FreeResponse> responses;
        Vector before = *work.setting().restSources;
        for (std::size_t k = 0; k <= times.size(); ++k) {
            const Vector sources = work.setting().problem->sourcesBefore(beginOf(k));
            responses.push_back({beginOf(k), k > 0 ? fromRest[k - 1] : start.state, sources - before});
            before = sources;
        }
        return carry(std::move(responses), shape.carryShare).sums;
    }

    /// A slice runs a little into the next, whose first steps only let the first pass's fastest errors die. It takes
    /// all but the last of the states.
    [[nodiscard]] PassJob secondPass(std::vector<Vector>& states) const {
        PassJob job{shape.step,
                    Sources::sinceRest,
                    shape.isWritten ? Wanted::cubics : Wanted::survey,
                    {{shape.begin, shape.begin, times[0], shape.end, start.state, start.values}},
                    shape.sortsJumps};
        for (std::size_t k = 1; k < times.size(); ++k) {
            const double from = job.slices.back().end = beginOf(k) + defaults::overlapSteps * shape.step;
            job.slices.push_back({beginOf(k), from, times[k], shape.end, std::move(states[k - 1])});
        }
        return job;
    }

    /// The most that errors of the starts move each probe: in a few steps behind the overlap, and then in one as long
    /// as the models'. A ringing error can be at a zero of a probe just where two slices meet.
    const Vector& responseTo(const std::vector<Vector>& errors) {
        const auto from = [&](const std::vector<Vector>& states, double step, double begin, double end) -> auto& {
            PassJob job{step, Sources::none, Wanted::survey, {}};
            for (const Vector& state : states) {
                job.slices.push_back({0, begin, end, end, state});
            }
            return pass(std::move(job));
        };
        return done.once([&]() -> Vector {
            const double overlap = defaults::overlapSteps * shape.step;
            const Index steps = std::max(defaults::errorSteps, defaults::allErrorSteps / std::ssize(times));
            const PassJob::Result& early =
                from(errors, 2 * shape.step, overlap, overlap + 2 * static_cast<double>(steps) * shape.step);
            return from(early.states, carryStep(), 0, carryStep())
                .survey.magnitudes()
                .cwiseMax(early.survey.magnitudes());
        });
    }

    /// Where a resonance outlasts several slices, the second pass errs on all of it and the first only on what each
    /// slice adds, and the two cancel in their difference. The sums are then well above their terms.
    Errors errorsOf(const std::vector<Vector>& differences) {
        const Vector inherited = start.error.size() > 0 ? start.error : Vector(Vector::Zero(start.state.size()));
        const auto& [sums, isCarried] = done.once([&] {
            std::vector<FreeResponse> responses{{shape.begin, inherited}};
            for (std::size_t k = 0; k < times.size(); ++k) {
                responses.push_back({times[k], differences[k]});
            }
            CarryJob::Result carried = carry(std::move(responses), defaults::errorCarryShare);
            if (start.error.size() > 0 && start.step < shape.step) {
                carried.sums.push_back(inherited);  // its response has been looked at only in shorter steps
            }
            return carried;
        });
        if (!isCarried) {
            const auto norm = [](const Vector& difference) { return difference.norm(); };
            const Vector& misfits = responseTo(differences);
            return {inherited + count() * *std::ranges::max_element(differences, {}, norm),
                    defaults::builtUpMargin * count() * misfits, misfits, false};
        }
        const Eigen::ArrayXd ofSums = responseTo(sums);
        const Eigen::ArrayXd ofTerms = shape.isInTurn ? ofSums : responseTo(differences).array();
        const Eigen::ArrayXd lasting =
            (ofSums > ofTerms).select((ofSums / ofTerms).square().min(defaults::lastingMargin), 1);
        return {sums[times.size() - 1], defaults::builtUpMargin * lasting * ofSums, ofTerms, true};
    }

    Batch solve() {
        std::vector<Vector>& states = done.once([&] { return shape.isInTurn ? statesInTurn() : statesSideBySide(); });
        PassJob& job = done.once([&] { return secondPass(states); });
        PassJob::Result& found = done.once([&] {
            return work.run(job, [&](double share) { report(std::lerp(shareBeforeProbes, shareAfterProbes, share)); });
        });
        const Errors& errors = done.once([&] {
            std::vector<Vector> differences;
            for (std::size_t k = 0; k < times.size(); ++k) {
                differences.emplace_back(found.states[k] -
                                         (k + 1 < times.size() ? job.slices[k + 1].state : states[k]));
            }
            return errorsOf(differences);
        });
        const Survey last = shape.passesJump ? surveyAlone(work.setting(), shape.step, {job.slices.back()}) : Survey();
        Batch batch{shape,
                    std::move(job.slices),
                    std::move(found.survey),
                    std::move(found.cubics),
                    {std::move(found.states.back()), found.endValues, errors.ofEnd, shape.step},
                    errors.builtUp,
                    errors.isCarried,
                    errors.misfits};
        if (shape.passesJump) {
            keepOnlyEnd(batch, last.jumps);
        }
        return batch;
    }
};

}  // namespace

std::optional<Batch> solveBatch(const Batch::Shape& shape, const Batch::Edge& start, SliceWork& work, Checkpoints& done,
                                const std::function<void(double)>& report) {
    BatchSolver solver{shape, start, work, done, report};
    if (shape.end + shape.step <= withinRounding(shape.end) ||
        !work.prepare(shape.step, solver.carryStep(), shape.end - shape.begin)) {
        return std::nullopt;
    }
    done.rewind();
    Batch batch = solver.solve();
    const double sum =
        batch.end.state.squaredNorm() + batch.survey.integrals.squaredNorm() + batch.builtUp.squaredNorm();
    return std::isfinite(sum) ? std::optional(std::move(batch)) : std::nullopt;
}

Survey Batch::surveyUntil(const SliceWork::Setting& setting, double time) const {
    if (shape.passesJump && withinRounding(shape.begin) < time) {
        return survey;
    }
    std::vector<Slice> earlier;
    for (const Slice& slice : slices) {
        if (withinRounding(slice.from) < time) {
            earlier.emplace_back(slice).end = std::min(slice.end, time);
        }
    }
    return earlier.empty() ? Survey(setting.problem->probes(), setting.problem->signals())
                           : surveyAlone(setting, shape.step, std::move(earlier));
}

}  // namespace mexp

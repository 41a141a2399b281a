#include "transient/slices/lane_steps.hpp"

#include <algorithm>
#include <utility>

#include "transient/slices/cubic.hpp"

namespace mexp {

namespace {

/// Room for the unknowns and any extra rows, or for a state.
LaneBlock roomForMeans(const Problem& problem) {
    const Readout& readout = problem.readout;
    const Index extras = std::min(problem.probes(), readout.fromStateSlopes.nonZeros() + readout.fromSources.nonZeros());
    return LaneBlock(std::max(problem.unknowns() + extras, problem.states()));
}

}  // namespace

LaneSteps::LaneSteps(const Problem& problem, const Vector& restSources)
    : problem_(&problem),
      restSources_(&restSources),
      next_(roomForMeans(problem)),
      means_{roomForMeans(problem), roomForMeans(problem), roomForMeans(problem), roomForMeans(problem)},
      ends_(problem.probes()) {}

void LaneSteps::open(const LaneSystem& system, const PassJob& job, std::span<const Slice> slices) {
    const Problem& problem = *problem_;
    const bool surveys = job.wanted != PassJob::Wanted::states;
    slices_ = slices;
    marks_.clear();
    taken_ = steps_ = 0;
    result_ = {std::vector<Vector>(slices.size()), {}, surveys ? Survey(problem.probes(), problem.signals()) : Survey(), {}};
    LaneBlock& states = means_[0];
    states.all().leftCols(problem.states()).setZero();
    if (surveys) {
        ends_.all().setZero();
    }
    std::vector<SourceFit::Lane> lanes;
    for (const Slice& slice : slices) {
        if (slice.state.size() > 0) {
            states.lane(std::ssize(marks_)).head(problem.states()) = slice.state;
        }
        if (surveys && slice.values.size() > 0) {
            ends_.lane(std::ssize(marks_)) = slice.values(system.probeOrder);
        }
        const auto stepsTo = [&](double time) { return stepsBetween(slice.begin, time, job.step); };
        const Marks& marks = marks_.emplace_back(Marks{stepsTo(slice.from), stepsTo(slice.handOn), stepsTo(slice.end)});
        steps_ = std::max(steps_, marks.end);
        if (job.sources != PassJob::Sources::none) {
            const bool isFromRest = job.sources == PassJob::Sources::sinceRest;
            lanes.push_back({slice.begin, isFromRest ? *restSources_ : problem.sourcesBefore(slice.begin), static_cast<double>(marks.end)});
        }
        if (job.wanted == PassJob::Wanted::cubics) {
            const Index kept = marks.end - marks.from;
            Cubics& cubics = result_.cubics.emplace_back(Cubics{slice.from, job.step, slice.end, {}, {}});
            cubics.points.resize(linalg::cubicTerms * problem.written(), kept);
            linalg::askForHugePages(cubics.points.data(), cubics.points.size() * sizeof(double));
            cubics.beginsAtBreakpoint.resize(kept);
        }
    }
    charges_.resize(laneCount, system.chargesOfState.cols());
    linalg::kernels().ofLanes.gather(columnsOf(system.chargesOfState), states.data(), charges_.data());
    linalg::kernels().ofLanes.gather(columnsOf(system.ofState), states.data(), next_.data());
    sources_.reset();
    if (!lanes.empty()) {
        sources_.emplace(problem.excitation.signals, std::move(lanes), job.step);
    }
    job_ = &job;
}

Index LaneSteps::step(const LaneSystem& system) {
    const linalg::FlushSubnormals flush;
    placeStep();
    if (sources_) {
        sources_->advance(durations_);
    }
    const bool surveys = job_->wanted != PassJob::Wanted::states;
    for (int term = 0; term < linalg::cubicTerms; ++term) {
        solve(system, term);
        if (surveys && system.chargesOfState.cols() > 0) {
            fillExtraRows(system, term);
        }
    }
    if (surveys) {
        survey(system);
    }
    ++taken_;
    handOn(system);
    return linalg::cubicTerms * std::ranges::count_if(marks_, [&](const Marks& own) { return taken_ <= own.end; });
}

/// A lane that has no slice, or has finished it, gets weights of 0.
void LaneSteps::placeStep() {
    begins_ = durations_ = PerLane::Zero();
    weights_.setZero();
    static const Eigen::Matrix4d ofWholeStep = pointsOfMeans(1);
    for (Index lane = 0; lane < std::ssize(slices_); ++lane) {
        if (taken_ >= marks_[lane].end) {
            continue;
        }
        const double begin = begins_(lane) = slices_[lane].begin + static_cast<double>(taken_) * job_->step;
        const bool isLast = taken_ + 1 == marks_[lane].end;
        const double length = isLast ? slices_[lane].end - begin : job_->step;
        weights_.row(lane) = (isLast ? pointsOfMeans(length / job_->step) : ofWholeStep).reshaped<Eigen::RowMajor>();
        durations_(lane) = taken_ >= marks_[lane].from ? length : 0;
    }
}

void LaneSteps::solve(const LaneSystem& system, int term) {
    LaneBlock& block = means_[term];
    if (term == 0) {
        std::swap(block, next_);
    } else {
        linalg::kernels().ofLanes.gather(columnsOf(system.ofSolution), means_[term - 1].data(),
                                         block.data());
    }
    for (const SourceFit::Term& source : sources_ ? sources_->terms() : std::span<const SourceFit::Term>()) {
        for (SparseMatrix::InnerIterator entry(system.ofSources, source.source); entry; ++entry) {
            block.all().col(entry.row()) += entry.value() * source.means[term];
        }
    }
    system.solve(block, scratch_);
}

/// A slope's mean is the difference of two means, over γ.
void LaneSteps::fillExtraRows(const LaneSystem& system, int term) {
    auto extras = means_[term].all().middleCols(system.rows, charges_.cols());
    extras = charges_;
    linalg::kernels().ofLanes.gather(columnsOf(system.chargesOfSolution), means_[term].data(), charges_.data());
    extras = (charges_ - extras) / system.gamma;
    for (const SourceFit::Term& source : sources_ ? sources_->terms() : std::span<const SourceFit::Term>()) {
        for (SparseMatrix::InnerIterator entry(system.extrasOfSources, source.source); entry; ++entry) {
            extras.col(entry.row()) += entry.value() * source.means[term];
        }
    }
}

linalg::LaneTerms LaneSteps::termsOf(const SparseMatrix& forms) const {
    return {columnsOf(forms), {means_[0].data(), means_[1].data(), means_[2].data(), means_[3].data()}};
}

void LaneSteps::survey(const LaneSystem& system) {
    Survey& survey = result_.survey;
    linalg::LaneCubics cubics{.weights = weights_.data(),
                              .begins = begins_.data(),
                              .durations = durations_.data(),
                              .ends = ends_.data(),
                              .points = {},
                              .stored = result_.cubics.empty() ? 0 : static_cast<int>(problem_->written()),
                              .lows = survey.lows.data(),
                              .lowTimes = survey.lowTimes.data(),
                              .highs = survey.highs.data(),
                              .highTimes = survey.highTimes.data(),
                              .integrals = survey.integrals.data(),
                              .squareIntegrals = problem_->probesCurrents ? survey.squareIntegrals.data() : nullptr,
                              .jumps = survey.jumps.data(),
                              .slowJumps = survey.slowJumps.data(),
                              .outerLows = survey.outerLows.data(), .outerHighs = survey.outerHighs.data(), .bendShare = defaults::bendShare, .jumpMargin = defaults::jumpMargin};
    for (Index lane = 0; lane < std::ssize(result_.cubics); ++lane) {
        if (durations_(lane) > 0) {
            const Index kept = taken_ - marks_[lane].from;
            cubics.points[lane] = result_.cubics[lane].points.col(kept).data();
            result_.cubics[lane].beginsAtBreakpoint[kept] = static_cast<char>(sources_->beginsAtBreakpoint(lane));
        }
    }
    linalg::kernels().ofLanes.survey(termsOf(system.probes), cubics);
    survey.duration += durations_.sum();
    if (taken_ + 1 == marks_.back().end) {
        result_.endValues.resize(problem_->probes());
        result_.endValues(system.probeOrder) = ends_.lane(std::ssize(marks_) - 1);
    }
}

/// To the next step, and to those who want a state.
void LaneSteps::handOn(const LaneSystem& system) {
    const auto takeEnds = [&](const SparseMatrix& forms, double* to) {
        linalg::kernels().ofLanes.blend(termsOf(forms), weights_.rightCols<linalg::cubicTerms>().data(), to);
    };
    if (std::ranges::count(marks_, taken_, &Marks::handOn) > 0) {
        takeEnds(system.states, next_.data());
    }
    for (Index lane = 0; lane < std::ssize(marks_); ++lane) {
        if (taken_ == marks_[lane].handOn) {
            result_.states[lane] = next_.lane(lane).head(problem_->states());
        }
    }
    takeEnds(system.ofSolution, next_.data());
    takeEnds(system.chargesOfSolution, charges_.data());
}

PassJob::Result LaneSteps::close(const LaneSystem& system) {
    if (job_->wanted != PassJob::Wanted::states) {
        result_.survey.reorder(system.probeOrder);
    }
    if (sources_ && job_->wanted != PassJob::Wanted::states) {
        result_.survey.signalResiduals = sources_->residuals();
        result_.survey.signalJumps = sources_->jumps();
    }
    job_ = nullptr;
    sources_.reset();
    return std::move(result_);
}

}  // namespace mexp

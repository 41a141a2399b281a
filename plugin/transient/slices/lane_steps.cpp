#include "transient/slices/lane_steps.hpp"

#include <algorithm>
#include <utility>

#include "transient/slices/cubic.hpp"

namespace mexp {

namespace {

/// Room for the unknowns and any extra rows, or for a state.
LaneBlock roomForMeans(const Problem& problem) {
    const Readout& readout = problem.readout;
    const Index extras =
        std::min(problem.probes(), readout.fromStateSlopes.nonZeros() + readout.fromSources.nonZeros());
    return LaneBlock(std::max(problem.unknowns() + extras, problem.states()));
}

}  // namespace

LaneSteps::LaneSteps(const Problem& problem, const Vector& restSources)
    : problem_(&problem),
      restSources_(&restSources),
      next_(roomForMeans(problem)),
      means_{roomForMeans(problem), roomForMeans(problem), roomForMeans(problem), roomForMeans(problem)},
      ends_(problem.probes()),
      tails_(problem.probes()) {}

void LaneSteps::open(const LaneSystem& system, const PassJob& job, std::span<const Slice> slices) {
    const Problem& problem = *problem_;
    const bool surveys = job.wanted != PassJob::Wanted::states;
    slices_ = slices;
    marks_.clear();
    taken_ = steps_ = 0;
    metBreakpoint_ = false;
    result_ = {
        std::vector<Vector>(slices.size()), {}, surveys ? Survey(problem.probes(), problem.signals()) : Survey(), {}};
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
            lanes.push_back({slice.begin, isFromRest ? *restSources_ : problem.sourcesBefore(slice.begin),
                             static_cast<double>(marks.end)});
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
    std::swap(means_[0], next_);
    for (int term = 0; term < linalg::cubicTerms; ++term) {
        if (term > 0) {
            linalg::kernels().ofLanes.gather(columnsOf(system.ofSolution), means_[term - 1].data(),
                                             means_[term].data());
        }
        solve(system, Eigen::Vector4d::Unit(term), means_[term]);
    }
    const bool hasTails = findTails(system);
    if (job_->wanted != PassJob::Wanted::states) {
        survey(system, hasTails);
    }
    ++taken_;
    handOn(system);
    return (linalg::cubicTerms + (hasTails ? 1 : 0)) *
           std::ranges::count_if(marks_, [&](const Marks& own) { return taken_ <= own.end; });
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

/// Each source counts by a weighted sum of its four means.
void LaneSteps::addSources(const SparseMatrix& directions, const Eigen::Vector4d& ofMeans, LaneBlock& block,
                           Index firstRow) const {
    for (const SourceFit::Term& source : sources_ ? sources_->terms() : std::span<const SourceFit::Term>()) {
        PerLane mean = PerLane::Zero();
        for (int term = 0; term < linalg::cubicTerms; ++term) {
            if (ofMeans(term) != 0) {
                mean += ofMeans(term) * source.means[term];
            }
        }
        for (SparseMatrix::InnerIterator entry(directions, source.source); entry; ++entry) {
            block.all().col(firstRow + entry.row()) += entry.value() * mean;
        }
    }
}

/// The block comes with C times the mean before. A slope's mean is the difference of the two, over γ.
void LaneSteps::solve(const LaneSystem& system, const Eigen::Vector4d& ofMeans, LaneBlock& block) {
    addSources(system.ofSources, ofMeans, block, 0);
    system.solve(block, scratch_);
    if (job_->wanted != PassJob::Wanted::states && charges_.cols() > 0) {
        auto extras = block.all().middleCols(system.rows, charges_.cols());
        extras = charges_;
        linalg::kernels().ofLanes.gather(columnsOf(system.chargesOfSolution), block.data(), charges_.data());
        extras = (charges_ - extras) / system.gamma;
        addSources(system.extrasOfSources, ofMeans, block, system.rows);
    }
}

/// How far each probe's fifth mean is from its cubic's. That is the jump for a mode that the step resolves, and far
/// less for one that dies early in it. Only the two steps behind a breakpoint need it; returns false in the others.
bool LaneSteps::findTails(const LaneSystem& system) {
    const bool meetsBreakpoint = job_->sortsJumps && sources_ && sources_->beginsAtBreakpoint().any();
    if (!std::exchange(metBreakpoint_, meetsBreakpoint) && !meetsBreakpoint) {
        return false;
    }
    const Eigen::Vector4d fifth(-1, 4, -6, 4);  // a cubic's means have no fourth difference
    linalg::kernels().ofLanes.gather(columnsOf(system.ofSolution), means_.back().data(), next_.data());
    solve(system, fifth, next_);
    const auto rows = [&](LaneBlock& block) { return block.all().leftCols(system.probes.rows()); };
    rows(next_) = defaults::tailMargin * (rows(next_) - fifth(0) * rows(means_[0]) - fifth(1) * rows(means_[1]) -
                                          fifth(2) * rows(means_[2]) - fifth(3) * rows(means_[3]));
    linalg::kernels().ofLanes.gather(columnsOf(system.probes), next_.data(), tails_.data());
    return true;
}

linalg::LaneTerms LaneSteps::termsOf(const SparseMatrix& forms) const {
    return {columnsOf(forms), {means_[0].data(), means_[1].data(), means_[2].data(), means_[3].data()}};
}

void LaneSteps::survey(const LaneSystem& system, bool hasTails) {
    Survey& survey = result_.survey;
    // Away from a breakpoint, a jump is what the step before was off by at its end.
    const PerLane shares = hasTails
                               ? PerLane((!sources_.value().beginsAtBreakpoint()).cast<double>() * defaults::endShare)
                               : PerLane::Ones();
    linalg::LaneCubics cubics{.weights = weights_.data(),
                              .begins = begins_.data(),
                              .durations = durations_.data(),
                              .ends = ends_.data(),
                              .points = {},
                              .stored = result_.cubics.empty() ? 0 : static_cast<int>(problem_->written()),
                              .jumpShares = shares.data(),
                              .tails = hasTails ? tails_.data() : nullptr,
                              .lows = survey.lows.data(),
                              .lowTimes = survey.lowTimes.data(),
                              .highs = survey.highs.data(),
                              .highTimes = survey.highTimes.data(),
                              .integrals = survey.integrals.data(),
                              .squareIntegrals = problem_->probesCurrents ? survey.squareIntegrals.data() : nullptr,
                              .jumps = survey.jumps.data(),
                              .slowJumps = survey.slowJumps.data(),
                              .outerLows = survey.outerLows.data(),
                              .outerHighs = survey.outerHighs.data(),
                              .jumpMargin = defaults::jumpMargin};
    for (Index lane = 0; lane < std::ssize(result_.cubics); ++lane) {
        if (durations_(lane) > 0) {
            const Index kept = taken_ - marks_[lane].from;
            cubics.points[lane] = result_.cubics[lane].points.col(kept).data();
            result_.cubics[lane].beginsAtBreakpoint[kept] = static_cast<char>(sources_->beginsAtBreakpoint()(lane));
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

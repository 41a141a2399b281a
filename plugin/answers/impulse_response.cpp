#include "answers/impulse_response.hpp"

#include <algorithm>
#include <cmath>

#include "support/text.hpp"
#include "support/threads.hpp"

namespace mexp::answers {

namespace {

/// A voltage can follow an input or its slope at once. That shows in the first two means of the first two steps, and is
/// no error. So the gauges read later means, and the first step is taken twice.
constexpr int instantMeans = 2;
constexpr int middleMean = 4;

/// Means hold the rounding of the first.
constexpr double roundingOfMeans = 1e-12;

/// The step grows by no more at once, as modes that it would pass over are not seen.
constexpr double mostGrowth = 8;

/// A response may take the steps that cost about ten seconds, or four for each TSTEP if that is more.
double mostSteps(const Problem& problem) {
    constexpr double mostWork = 1e8;
    constexpr double overhead = 200;  // of a solve, in unknowns
    return problem.options.strict ? never
                                  : std::max(mostWork / (static_cast<double>(problem.unknowns()) + overhead),
                                             4 * problem.span() / problem.analysis->step);
}

}  // namespace

ImpulseResponse::ImpulseResponse(Study& study, const Paths& paths, const Resolution& resolution, double span)
    : study_(&study),
      paths_(&paths),
      resolution_(resolution),
      span_(span),
      states_((paths.side == Side::plain ? paths.inputs : paths.outputs).cols(),
              Vector::Zero(study.problem().states())),
      workspaces_(study.problem().unknowns() >= threadedUnknowns ? study.problem().options.threads : 1),
      means_(inputs() * paths.outputs.cols(), meanCount),
      ofEnergy_(states_.size()),
      ringing_(paths.outputs.cols()) {
    for (const double swing : paths.swings) {
        ofOutputs_.push_back({.area = study.scaleOf(swing)});
    }
}

/// All steps are powers of two, so that passes and answers share their factors.
double ImpulseResponse::nextStep() const {
    if (taken_ == 0) {
        const double edge = resolution_.edge > 0 ? resolution_.edge : study_->problem().finestScale;
        const double most = std::min(std::sqrt(resolution_.share) * std::min(edge, span_), resolution_.firstStep);
        return std::exp2(std::floor(std::log2(most)));
    }
    double growth = 1;
    while (taken_ >= instantMeans && growth < mostGrowth && age_ + 2 * growth * step_ < span_ && allows(2 * growth)) {
        growth *= 2;
    }
    return growth * step_;
}

/// An error counts against the response's present size, or its average if it has faded. What is faster than the inputs'
/// edges is hardly excited.
bool ImpulseResponse::allows(double growth) const {
    const double step = growth * step_;
    const double sharpness = std::min(1.0, step / resolution_.edge);
    const auto isWithin = [&](const std::vector<Gauge>& gauges, double weight) {
        return std::ranges::all_of(gauges, [&](const Gauge& gauge) {
            return weight * std::pow(growth, 4) * gauge.missed <=
                   resolution_.share * std::max(gauge.size, gauge.area / age_);
        });
    };
    for (Index output = 0; resolution_.slot > 0 && output < ringing_.size(); ++output) {
        const double excited = sharpness * std::min(1.0, step / resolution_.slot);
        if (std::pow(growth, meanCount - 1) * ringing_(output) * excited * (span_ - age_) >
            resolution_.share * ofOutputs_[output].area) {
            return false;
        }
    }
    return isWithin(ofEnergy_, sharpness * sharpness) && isWithin(ofOutputs_, sharpness);
}

void ImpulseResponse::takeLanes(const ShiftedSystem& system, int worker, Index first, Index count) {
    static const MeanWeights missing = differenceOfMeans(4, instantMeans);
    const bool isPlain = paths_->side == Side::plain;
    const SparseMatrix& impulses = isPlain ? paths_->inputs : paths_->outputs;
    const SparseMatrix& readers = isPlain ? paths_->outputs : paths_->inputs;
    ShiftedSystem::Workspace& workspace = workspaces_[worker];
    Matrix missed = Matrix::Zero(study_->problem().states(), count);
    const auto drive = [&](int mean, std::span<Solve> solves) {
        for (Index lane = 0; taken_ == 0 && mean == 0 && lane < count; ++lane) {
            solves[lane].injected = impulses.col(first + lane) / system.gamma();
        }
    };
    const auto read = [&](int mean, std::span<Solve> solves) {
        const RightSides values = readers.transpose() * workspace.block.leftCols(count);
        auto all = Matrix::Map(means_.col(mean).data(), inputs(), paths_->outputs.cols());
        isPlain ? void(all.middleRows(first, count) = values.transpose()) : void(all.middleCols(first, count) = values);
        for (Index lane = 0; lane < count; ++lane) {
            const Vector& state = solves[lane].image;
            Gauge& gauge = ofEnergy_[first + lane];
            if (mean == 0 && taken_ == 0) {
                gauge.area = roundingOfMeans * step_ * state.stableNorm() / resolution_.share;
            } else if (mean == middleMean) {
                gauge.size = state.norm();
                gauge.area += step_ * gauge.size;
            }
            if (missing(mean) != 0) {
                missed.col(lane) += missing(mean) * state;
            }
        }
    };
    takeLongStep(system, paths_->side, std::span(states_).subspan(first, count), workspace, drive, read);
    for (Index lane = 0; lane < count; ++lane) {
        ofEnergy_[first + lane].missed = missed.col(lane).norm();
    }
}

void ImpulseResponse::gaugeOutputs() {
    static const MeanWeights missing = differenceOfMeans(4, instantMeans);
    static const MeanWeights lasting = differenceOfMeans(meanCount - 1, 0);
    for (Index output = 0; output < ringing_.size(); ++output) {
        const auto own = means(output);
        const auto sumOf = [&](const auto& column) { return paths_->ranges.dot(column.cwiseAbs()); };
        Gauge& gauge = ofOutputs_[output];
        gauge.size = sumOf(own.col(middleMean));
        gauge.area += step_ * gauge.size;
        gauge.missed = sumOf(own * missing);
        if (resolution_.slot > 0) {
            ringing_(output) = std::max(0.0, sumOf(own * lasting) - roundingOfMeans * sumOf(own.col(0)));
        }
        if (!std::isfinite(gauge.area + gauge.missed)) {
            throw Declined("the circuit is unstable, and its impulse response overflows");
        }
    }
}

bool ImpulseResponse::advance(bool endsExactly) {
    constexpr double longestLast = 1.25;  // in steps: a sliver would be all rounding
    const Problem& problem = study_->problem();
    if (withinRounding(age_ + step_) >= span_) {
        return false;
    }
    age_ += step_;
    if (static_cast<double>(taken_) > mostSteps(problem)) {
        throw Declined("the circuit rings too fast for too long: " + std::to_string(taken_) + " steps cover only " +
                       brief(age_) + " s; mexp_strict lifts that limit");
    }
    step_ = nextStep();
    if (endsExactly && span_ - age_ < longestLast * step_) {
        step_ = span_ - age_;
    }
    const ShiftedSystem& system = study_->systemFor(step_);
    inRuns(std::ssize(states_), Factorization::widestBlock, static_cast<int>(workspaces_.size()), *problem.interruption,
           [&](int worker, Index first, Index count) { takeLanes(system, worker, first, count); });
    gaugeOutputs();
    ++taken_;
    return true;
}

}  // namespace mexp::answers

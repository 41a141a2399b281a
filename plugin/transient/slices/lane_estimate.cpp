#include "transient/slices/lane_estimate.hpp"

#include <algorithm>
#include <limits>

#include "support/scatter.hpp"
#include "support/times.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {
namespace {

/// A StateScale for each lane, taken in a run of entries at a time.
class LaneScales {
public:
    void take(const Problem& problem, Index first, Index count, LaneRows run) {
        const linalg::LaneKernels& kernels = linalg::kernels().ofLanes;
        kernels.addDots(&run, 1, 0, count, squares_.data());
        kernels.raisePeaks(run, count, &problem.voltsPerState(first), volts_.data());
        kernels.raisePeaks(run, count, &problem.ampsPerState(first), amps_.data());
    }

    [[nodiscard]] StateScale of(Index lane) const { return {std::sqrt(squares_(lane)), volts_(lane), amps_(lane)}; }

private:
    PerLane squares_ = PerLane::Zero();
    PerLane volts_ = PerLane::Zero();
    PerLane amps_ = PerLane::Zero();
};

/// Weights for the state's blocks, whose sum is as large as the rounding of their terms. They are scattered, so that it
/// does not cancel where the terms do.
Vector roundingWeights(const Matrix& coordinates) {
    constexpr double halfDigit = std::numeric_limits<float>::epsilon() / 2;
    Vector weights = Vector::Zero(coordinates.rows());
    for (Index k = 2; k < weights.size(); ++k) {
        weights(k) = halfDigit * (0.5 + scattered(k)) * coordinates.row(k).cwiseAbs().maxCoeff();
    }
    return weights;
}

Index countFrom(const std::vector<double>& times, double from) {
    return std::max<Index>(1, times.end() - std::ranges::lower_bound(times, from));
}

}  // namespace

Index laneStride(Index order) {
    return std::min(order - 1, std::max(defaults::leastStride, order / defaults::ordersPerStride));
}

LaneEstimate::LaneEstimate(const Problem& problem)
    : endState(problem.states()), endValues(problem.probes()), probeErrors(problem.probes()), problem_(&problem) {}

void LaneEstimate::sample(LaneModels& models, std::span<const LaneTimes> lanes) {
    const Index order = models.order();
    samples_ = {};
    for (Index lane = 0; lane < std::ssize(lanes); ++lane) {
        const LaneTimes& own = lanes[lane];
        if (own.times.empty()) {
            continue;
        }
        Samples& samples = samples_[lane];
        const auto fine = models.truncation(lane, order);
        const auto coarse = models.isExact(lane) ? fine : models.truncation(lane, order - laneStride(order));
        if (fine && coarse) {
            samples.fine = outputsAt(*fine, own.begin, own.times, order + 2);
            samples.error = samples.fine - outputsAt(*coarse, own.begin, own.times, order + 2);
            samples.stateTimes = countFrom(own.times, own.stateFrom);
            const Index counted = countFrom(own.times, own.probesFrom);
            const Index strict = std::min(counted, std::ssize(own.times) - own.easedTimes);
            const Index written = std::min(counted, std::ssize(own.times) - own.unwrittenTimes);
            samples.probeTimes[strictTimes] = strict;
            samples.probeTimes[easedTimes] = written - strict;
            samples.probeTimes[unwrittenTimes] = counted - written;
        }
        if (!fine || !coarse || !std::isfinite(samples.error.squaredNorm())) {
            samples = {{}, {}, 0, {}, false};
        }
    }
}

void LaneEstimate::lookAtStates(const LaneModels& models) {
    const bool isRounded = models.precision() == Precision::single;
    LaneSums sums(models.stateBlocks(), isRounded ? 3 : 2);
    for (Index lane = 0; lane < laneCount; ++lane) {
        const Samples& samples = samples_[lane];
        if (samples.stateTimes == 0) {
            sums.set(lane, Vector::Ones(1));
            continue;
        }
        const Matrix errors = models.stateWeights(lane, samples.error.rightCols(samples.stateTimes));
        Index worst = 0;
        models.normsOf(lane, errors).maxCoeff(&worst);
        sums.set(lane, models.stateWeights(lane, samples.fine.rightCols(1)));
        sums.set(lane, errors.col(worst), 1);
        if (isRounded) {
            sums.set(lane, roundingWeights(samples.fine), 2);
        }
    }
    LaneScales ofStates;
    LaneScales ofErrors;
    LaneScales ofRoundings;
    sums.inRuns(0, problem_->states(), [&](Index first, Index count, const LaneBlock& run) {
        std::copy_n(run.from(0), count * laneCount, endState.from(first));
        ofStates.take(*problem_, first, count, run.rows());
        ofErrors.take(*problem_, first, count, run.rows(count));
        if (isRounded) {
            ofRoundings.take(*problem_, first, count, run.rows(2 * count));
        }
    });
    reached = {};
    for (Index lane = 0; lane < laneCount; ++lane) {
        const bool isFinite = samples_[lane].isFinite && std::isfinite(ofStates.of(lane).energy);
        stateErrors[lane] = isFinite ? ofErrors.of(lane) : StateScale{.energy = never};
        roundings[lane] = ofRoundings.of(lane);
        raise(reached, isFinite && samples_[lane].stateTimes > 0 ? ofStates.of(lane) : StateScale{});
    }
}

void LaneEstimate::lookAtProbes(const LaneModels& models, const PerLane& accumulations, const Vector& easedShares) {
    // The first sum is the end's values. The errors at each kind of time follow, from these sums on.
    std::array<Index, kindsOfTime + 1> firstSums{1};
    for (std::size_t kind = 0; kind < kindsOfTime; ++kind) {
        const auto count = [&](const Samples& samples) { return samples.probeTimes.at(kind); };
        firstSums.at(kind + 1) = firstSums.at(kind) + count(*std::ranges::max_element(samples_, {}, count));
    }
    LaneSums sums(models.probeBlocks(), firstSums.back());
    for (Index lane = 0; lane < laneCount; ++lane) {
        if (const Samples& samples = samples_[lane]; samples.probeTimes[strictTimes] > 0) {
            Matrix errors = samples.error;
            errors.rightCols(1) *= accumulations(lane);
            sums.set(lane, samples.fine.rightCols(1));
            Index column = errors.cols();
            for (std::size_t kind = 0; kind < kindsOfTime; ++kind) {
                column -= samples.probeTimes.at(kind);
                sums.set(lane, errors.middleCols(column, samples.probeTimes.at(kind)), firstSums.at(kind));
            }
        }
    }
    const auto largest = [&](const LaneBlock& run, Index count, Index from, Index end, double* to) {
        linalg::kernels().ofLanes.largest(run.from(from * count), end - from, count, to);
    };
    const Index written = problem_->written();
    sums.inRuns(0, written, [&](Index first, Index count, const LaneBlock& run) {
        std::copy_n(run.from(0), count * laneCount, endValues.from(first));
        largest(run, count, 1, firstSums[unwrittenTimes], probeErrors.from(first));
    });
    LaneBlock eased(LaneSums::runLength);
    sums.inRuns(written, problem_->probes(), [&](Index first, Index count, const LaneBlock& run) {
        std::copy_n(run.from(0), count * laneCount, endValues.from(first));
        largest(run, count, 1, firstSums[easedTimes], probeErrors.from(first));
        largest(run, count, firstSums[easedTimes], firstSums.back(), eased.from(0));
        for (Index k = 0; k < count; ++k) {
            auto errors = probeErrors.all().col(first + k);
            errors = errors.max(easedShares(first - written + k) * eased.all().col(k));
        }
    });
}

}  // namespace mexp

#include <array>

#include "transient/envelope/compression.hpp"
#include "transient/envelope/extremes.hpp"

namespace mexp {

void Extremes::take(std::span<const LaneRows> blocks, std::span<const Arcs> arcs, const LaneArray& leverages,
                    const Vector& weights) {
    std::array<Compression, laneCount> curves;
    PerLane durations = PerLane::Zero();
    Index count = 0;
    for (Index lane = 0; lane < std::ssize(arcs); ++lane) {
        if (const Arcs& own = arcs[lane]; own.times.size() > 1) {
            curves[lane] = orthonormalize(own, leverages.row(lane).head(own.points.rows()), compressionLimit);
            durations(lane) = own.times.back() - own.times.front();
            count = std::max(count, curves[lane].coordinates.rows());
        }
    }
    duration_ += durations.sum();
    LaneSums shapes(blocks, count);
    LaneArray middles = LaneArray::Zero(laneCount, count);
    LaneArray reaches = middles;
    std::array<Patch, laneCount> patches;
    for (Index lane = 0; lane < laneCount; ++lane) {
        const Matrix& points = curves[lane].coordinates;
        shapes.set(lane, curves[lane].directions);
        patches[lane].shapes.resize(outputsPerRun, points.rows());
        for (Index k = 0; k < points.rows(); ++k) {
            middles(lane, k) = (points.row(k).maxCoeff() + points.row(k).minCoeff()) / 2;
            reaches(lane, k) = points.row(k).maxCoeff() - middles(lane, k);
        }
    }
    const auto searchLane = [&](Index lane) {
        Patch& patch = patches[lane];
        patch.shapes.conservativeResize(std::ssize(patch.rows), Eigen::NoChange);
        search(patch, curves[lane].coordinates, arcs[lane].times, weights);
        patch.rows.clear();
        patch.shapes.resize(outputsPerRun, patch.shapes.cols());
    };

    LaneArray excesses(laneCount, LaneSums::runLength);
    shapes.inRuns(0, weights.size(), [&](Index first, Index rows, const LaneBlock& run) {
        linalg::kernels().ofLanes.bound({run.from(0), count, rows, middles.data(), reaches.data(), durations.data(),
                                         &lows_(first), &highs_(first), &weights(first), &integrals_(first),
                                         &squareIntegrals_(first), excesses.data()});
        PerLane largest = excesses.col(0);
        for (Index row = 1; row < rows; ++row) {
            largest = largest.max(excesses.col(row));
        }
        for (Index lane = 0; lane < laneCount; ++lane) {
            Patch& patch = patches[lane];
            for (Index row = 0; largest(lane) > missedLimit && durations(lane) > 0 && row < rows; ++row) {
                if (excesses(lane, row) > missedLimit) {
                    for (Index k = 0; k < patch.shapes.cols(); ++k) {
                        patch.shapes(std::ssize(patch.rows), k) = run.from(k * rows + row)[lane];
                    }
                    patch.rows.push_back(first + row);
                }
            }
            if (std::ssize(patch.rows) + LaneSums::runLength > outputsPerRun) {
                searchLane(lane);
            }
        }
    });
    for (Index lane = 0; lane < laneCount; ++lane) {
        if (!patches[lane].rows.empty()) {
            searchLane(lane);
        }
    }
}

}  // namespace mexp

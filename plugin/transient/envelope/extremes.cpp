#include "transient/envelope/extremes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/dense.hpp"
#include "support/threads.hpp"
#include "transient/envelope/compression.hpp"

namespace mexp {
namespace {

/// Up to so many parabolas are scanned one by one. More are cut into so many parts.
constexpr Index scannedParabolas = 16;
constexpr Index partsPerCut = 8;

}  // namespace

Extremes::Extremes(const Vector& values, double time)
    : initial_(values),
      lows_(values),
      highs_(values),
      lowTimes_(Vector::Constant(values.size(), time)),
      highTimes_(lowTimes_),
      integrals_(Vector::Zero(values.size())),
      squareIntegrals_(integrals_) {}

Extremes Extremes::part(Index first, Index count) const {
    Extremes part;
    for (const auto column : columns) {
        part.*column = (this->*column).segment(first, count);
    }
    part.duration_ = duration_;
    return part;
}

void Extremes::replace(Index first, const Extremes& part) {
    for (const auto column : columns) {
        (this->*column).segment(first, part.lows_.size()) = part.*column;
    }
    duration_ = part.duration_;
}

void Extremes::addSpan(const Vector& integrals, const Vector& squareIntegrals, double duration) {
    integrals_ += integrals;
    squareIntegrals_ += squareIntegrals;
    duration_ += duration;
}

void Extremes::merge(const Extremes& other) {
    for (Index row = 0; row < lows_.size(); ++row) {
        note(row, other.lows_(row), other.lowTimes_(row));
        note(row, other.highs_(row), other.highTimes_(row));
    }
    addSpan(other.integrals_, other.squareIntegrals_, other.duration_);
}

void Extremes::take(const Eigen::Ref<const Matrix>& outputs, const Parabolas& parabolas, const Vector& weights,
                    Index from) {
    duration_ += parabolas.times.back() - parabolas.times.front();
    const Index rows = outputs.rows() - from;
    if (rows == 0) {
        return;
    }
    const Compression curve =
        compress(parabolas.points, leveragesOf(outputs.bottomRows(rows), weights.tail(rows)), compressionLimit);
    const Matrix gram =
        multiplied(integrationWeights(curve.coordinates, parabolas.times), curve.coordinates.transpose());
    Team::divide(rows, Team::shares(rows, curve.directions.size()), [&](int /*share*/, Index begin, Index end) {
        for (Index first = from + begin; first < from + end; first += outputsPerRun) {
            const Index count = std::min(outputsPerRun, from + end - first);
            Patch patch{std::vector<Index>(count), multiplied(outputs.middleRows(first, count), curve.directions)};
            std::iota(patch.rows.begin(), patch.rows.end(), first);
            // The first coordinate is 1, so the first column is the plain integral.
            const Matrix moments = multiplied(patch.shapes, gram);
            integrals_.segment(first, count) += moments.col(0);
            for (Index k = 0; k < moments.cols(); ++k) {
                squareIntegrals_.segment(first, count) += moments.col(k).cwiseProduct(patch.shapes.col(k));
            }
            search(patch, curve.coordinates, parabolas.times, weights);
        }
    });
}

Extremes::Patch Extremes::contenders(const Patch& patch, const Matrix& points, const Vector& weights) const {
    const Vector low = points.rowwise().minCoeff();
    const Vector high = points.rowwise().maxCoeff();
    Vector middles = Vector::Zero(patch.shapes.rows());
    Vector reaches = middles;
    for (Index k = 0; k < points.rows(); ++k) {
        middles += (high(k) + low(k)) / 2 * patch.shapes.col(k);
        reaches += (high(k) - low(k)) / 2 * patch.shapes.col(k).cwiseAbs();
    }
    std::vector<Index> kept;
    Patch rest;
    for (Index k = 0; k < middles.size(); ++k) {
        const Index row = patch.rows[k];
        const double beyond = reaches(k) + std::max(middles(k) - highs_(row), lows_(row) - middles(k));
        if (beyond * weights(row) > missedLimit) {
            kept.push_back(k);
            rest.rows.push_back(row);
        }
    }
    rest.shapes = patch.shapes(kept, Eigen::all);
    return rest;
}

// NOLINTNEXTLINE(misc-no-recursion): once for each cut of the parabolas
void Extremes::search(const Patch& patch, const Matrix& points, std::span<const double> times, const Vector& weights) {
    const Patch rest = contenders(patch, points, weights);
    const Index parabolas = std::ssize(times) - 1;
    if (rest.rows.empty()) {
        return;
    }
    if (parabolas <= scannedParabolas) {
        scan(rest.rows, multiplied(rest.shapes, points), times);
        return;
    }
    const Vector leverage = leveragesOf(rest.shapes, weights(rest.rows));
    const Index parts = std::min(partsPerCut, (parabolas + scannedParabolas - 1) / scannedParabolas);
    for (Index part = 0; part < parts; ++part) {
        const Index first = parabolas * part / parts;
        const Index count = parabolas * (part + 1) / parts - first;
        const Compression curve = compress(points.middleCols(2 * first, 2 * count + 1), leverage, compressionLimit);
        search({rest.rows, multiplied(rest.shapes, curve.directions)}, curve.coordinates,
               times.subspan(first, count + 1), weights);
    }
}

void Extremes::scan(std::span<const Index> rows, const Eigen::Ref<const Matrix>& values,
                    std::span<const double> times) {
    Vector low = values.col(0);
    Vector high = low;
    for (const auto& column : values.colwise()) {
        low = low.cwiseMin(column);
        high = high.cwiseMax(column);
    }
    for (Index k = 0; k < values.rows(); ++k) {
        const Index row = rows[k];
        if (low(k) >= lows_(row) && high(k) <= highs_(row)) {
            continue;
        }
        note(row, values(k, 0), times[0]);
        for (Index parabola = 0; parabola + 1 < std::ssize(times); ++parabola) {
            const double rise = values(k, 2 * parabola + 1) - values(k, 2 * parabola);
            const double fall = values(k, 2 * parabola + 1) - values(k, 2 * parabola + 2);
            if (rise * fall > 0) {
                const double share = rise / (rise + fall);
                note(row, values(k, 2 * parabola) + share * rise,
                     std::lerp(times[parabola], times[parabola + 1], share));
            }
            note(row, values(k, 2 * parabola + 2), times[parabola + 1]);
        }
    }
}

void Extremes::note(Index row, double value, double time) {
    if (value < lows_(row)) {
        lows_(row) = value;
        lowTimes_(row) = time;
    } else if (value > highs_(row)) {
        highs_(row) = value;
        highTimes_(row) = time;
    }
}

std::vector<Envelope> Extremes::envelopes() const {
    std::vector<Envelope> all;
    for (Index row = 0; row < initial_.size(); ++row) {
        const double mean =
            duration_ > 0 ? std::clamp(integrals_(row) / duration_, lows_(row), highs_(row)) : initial_(row);
        const double rms = duration_ > 0 ? std::sqrt(std::max(0.0, squareIntegrals_(row) / duration_)) : std::abs(mean);
        all.push_back({initial_(row), lows_(row), lowTimes_(row), highs_(row), highTimes_(row), mean, rms});
    }
    return all;
}

}  // namespace mexp

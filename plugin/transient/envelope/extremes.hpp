#pragma once

#include <array>
#include <span>
#include <vector>

#include "mexp/transient.hpp"
#include "transient/envelope/parabolas.hpp"

namespace mexp {

/// The extremes and the integrals of many outputs W p(t) over the parabolas so far, with no waveform stored.
///
/// Over a short time p stays near a few directions, so W is multiplied by those alone. The box round the parabolas'
/// points in those directions bounds each output. Only the outputs for which it passes an old extreme are looked at
/// again, over shorter times and in fewer directions, down to single parabolas.
class Extremes {
public:
    /// In tolerances: by how much an extreme may be missed.
    static constexpr double missedLimit = 0.05;

    /// Starts from the outputs' values at this time.
    Extremes(const Vector& values, double time);

    /// `weights` holds 1 / tolerance for each output. Those before `from` are left to `scan` and `addIntegrals`.
    void take(const Eigen::Ref<const Matrix>& outputs, const Parabolas& parabolas, const Vector& weights,
              Index from = 0);

    /// Takes only the extremes of some outputs, from their values at the points of some parabolas, a column for each
    /// point. Threads may call it together, for different outputs.
    void scan(std::span<const Index> rows, const Eigen::Ref<const Matrix>& values, std::span<const double> times);

    /// To those of the first outputs, whose RMS values then mean nothing.
    void addIntegrals(const Vector& integrals) { integrals_.head(integrals.size()) += integrals; }

    /// Some of the outputs, which can take the same times by themselves, and then their place again.
    [[nodiscard]] Extremes part(Index first, Index count) const;
    void replace(Index first, const Extremes& part);

    /// For sending to another rank.
    Extremes() = default;
    template <class Archive>
    void serialize(Archive& archive) {
        for (const auto column : columns) {
            archive(this->*column);
        }
        archive(duration_);
    }

    /// Takes one value. Threads may call it together, for different outputs.
    void note(Index row, double value, double time);

    /// Takes the integrals of all outputs, and of their squares, over a further span of time.
    void addSpan(const Vector& integrals, const Vector& squareIntegrals, double duration);

    /// Takes those of other times.
    void merge(const Extremes& other);

    [[nodiscard]] const Vector& lows() const { return lows_; }
    [[nodiscard]] const Vector& highs() const { return highs_; }
    [[nodiscard]] std::vector<Envelope> envelopes() const;

private:
    /// In tolerances: what each compression may change an output by.
    static constexpr double compressionLimit = 0.03;

    /// Outputs are taken in runs of this many, which stay in the cache through all depths.
    static constexpr Index outputsPerRun = 1024;

    /// Some of the outputs, as  shapes · points  over some parabolas.
    struct Patch {
        std::vector<Index> rows;
        Matrix shapes;
    };

    [[nodiscard]] Patch contenders(const Patch& patch, const Matrix& points, const Vector& weights) const;
    void search(const Patch& patch, const Matrix& points, std::span<const double> times, const Vector& weights);

    Vector initial_;
    Vector lows_;
    Vector highs_;
    Vector lowTimes_;
    Vector highTimes_;
    Vector integrals_;
    Vector squareIntegrals_;
    double duration_ = 0;

    static constexpr std::array columns{&Extremes::initial_,        &Extremes::lows_,      &Extremes::highs_,
                                        &Extremes::lowTimes_,       &Extremes::highTimes_, &Extremes::integrals_,
                                        &Extremes::squareIntegrals_};
};

}  // namespace mexp

#pragma once

#include <cstdint>

#include "mexp/transient.hpp"
#include "modal/interpolation_error.hpp"
#include "support/matrix.hpp"

namespace mexp {

/// How far a waveform may leave the line between two written points, in tolerances. The rest is kept in hand, as the
/// swing of the written points can be a little less than that of the samples.
inline constexpr double lineLimit = 0.9;

/// Writes a stream of samples, leaving out those that straight lines can do without.
class Thinner {
public:
    struct Sample {
        double time = 0;
        const double* values = nullptr;
        double bend = 0;  ///< A bound on the distance from the line that leads here from the last sample.
        bool required = false;
        bool isBreakpoint = false;
    };

    /// Returns false if the observer pauses. The sample has then been taken only if taken() is its time.
    /// Its values must stay in place until keep() is called.
    bool take(const Sample& sample, const Vector& weights, const Observer& observer) {
        double bend = sample.bend;
        if (held_.values != nullptr) {
            // The lines to the held sample and on from it leave the one long line by no more than that sample does.
            const double share = (held_.time - written_.time) / (sample.time - written_.time);
            const double merged = std::max(held_.bend, bend) +
                                  distanceFromLine(written_.values, held_.values, sample.values, share, weights);
            if (merged <= lineLimit) {
                bend = merged;
            } else if (!write(held_, weights.size(), observer)) {
                return false;
            }
        }
        taken_ = sample.time;
        if (sample.required) {
            return write(sample, weights.size(), observer);
        }
        held_ = {sample.time, sample.values, bend, false, sample.isBreakpoint};
        return true;
    }

    /// Copies what is still needed of the samples, whose storage is about to be used again.
    void keep(Index probes) {
        if (written_.values != nullptr && written_.values != writtenCopy_.data()) {
            writtenCopy_ = Vector::Map(written_.values, probes);
            written_.values = writtenCopy_.data();
        }
        if (held_.values != nullptr && held_.values != heldCopy_.data()) {
            heldCopy_ = Vector::Map(held_.values, probes);
            held_.values = heldCopy_.data();
        }
    }

    [[nodiscard]] double taken() const { return taken_; }
    [[nodiscard]] double lastWritten() const { return written_.time; }
    [[nodiscard]] std::uint64_t count() const { return count_; }

private:
    bool write(Sample sample, Index probes, const Observer& observer) {
        written_ = sample;
        held_ = {};
        ++count_;
        if (sample.isBreakpoint && observer.markBreakpoint) {
            observer.markBreakpoint();
        }
        return observer.writePoint(sample.time, {sample.values, static_cast<std::size_t>(probes)});
    }

    Sample written_;
    Sample held_;
    Vector writtenCopy_;
    Vector heldCopy_;
    double taken_ = -1;
    std::uint64_t count_ = 0;
};

}  // namespace mexp

#pragma once

#include <cstdint>

#include "support/times.hpp"
#include "transient/output/line_gauge.hpp"
#include "transient/output/pace.hpp"

namespace mexp {

/// Writes a stream of samples, leaving out those that straight lines can do without.
class Thinner {
public:
    struct Sample {
        double time = 0;
        const double* values = nullptr;
        double bend = 0;  ///< A bound on the distance from the line that leads here from the last sample.
        bool required = false;
        bool isBreakpoint = false;
        double longest = never;  ///< Of a line that takes the place of that one.
    };

    /// The gauge must outlive it.
    Thinner(const LineGauge& gauge, const Problem& problem) : gauge_(&gauge), pace_(problem) {}

    /// Returns false if the observer pauses. The sample has then been taken only if taken() is its time.
    /// Its values must stay in place until keep() is called. Throws Error if the points would never end.
    bool take(Sample sample, const Observer& observer) {
        if (held_.values != nullptr && !joinsHeld(sample) && !write(held_, observer)) {
            return false;
        }
        taken_ = sample.time;
        held_ = sample;
        return !sample.required || write(sample, observer);
    }

    /// Copies what is still needed of the samples, whose storage is about to be used again.
    void keep() {
        if (written_.values != nullptr && written_.values != writtenCopy_.data()) {
            writtenCopy_ = Vector::Map(written_.values, gauge_->rows());
            written_.values = writtenCopy_.data();
        }
        if (held_.values != nullptr && held_.values != heldCopy_.data()) {
            heldCopy_ = Vector::Map(held_.values, gauge_->rows());
            held_.values = heldCopy_.data();
        }
    }

    [[nodiscard]] double taken() const { return taken_; }
    [[nodiscard]] const double* takenValues() const { return held_.values != nullptr ? held_.values : written_.values; }
    [[nodiscard]] double lastWritten() const { return written_.time; }
    [[nodiscard]] std::uint64_t count() const { return count_; }

private:
    /// Whether one line from the last written point will do. The sample is then made its end.
    [[nodiscard]] bool joinsHeld(Sample& sample) const {
        const double length = sample.time - written_.time;
        const double longest = std::min(held_.longest, sample.longest);
        if (length > longest) {
            return false;
        }
        // The lines to the held sample and on from it leave the one long line by no more than that sample does.
        const double share = (held_.time - written_.time) / length;
        const double bend =
            std::max(held_.bend, sample.bend) + gauge_->distance(written_.values, held_.values, sample.values, share);
        if (!(bend <= lineLimit) || gauge_->derivedMove(written_.values, sample.values) > 1) {
            return false;
        }
        sample.bend = bend;
        sample.longest = longest;
        return true;
    }

    bool write(Sample sample, const Observer& observer) {
        pace_.check(count_, sample.time);
        written_ = sample;
        held_ = {};
        ++count_;
        if (sample.isBreakpoint && observer.markBreakpoint) {
            observer.markBreakpoint();
        }
        return observer.writePoint(sample.time,
                                   {sample.values, static_cast<std::size_t>(gauge_->lineWeights().size())});
    }

    const LineGauge* gauge_;
    Pace pace_;
    Sample written_;
    Sample held_;
    Vector writtenCopy_;
    Vector heldCopy_;
    double taken_ = -1;
    std::uint64_t count_ = 0;
};

}  // namespace mexp

#include "waveform/shapes/polyline.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <memory>

namespace mexp {
namespace {

/// Times this close, as a share of their size, were meant to be equal: each is a sum of a few parsed decimals.
constexpr double sameTime = 8 * std::numeric_limits<double>::epsilon();

/// Repetition ends after this many points, so that their numbers and the search's strides cannot overflow.
constexpr std::int64_t mostPoints = std::int64_t{1} << 60;

/// To halve a longer list misses the cache. Its points are mostly spread evenly, those of a recording or a staircase,
/// and so the search first looks this far to either side of where that would put the time.
constexpr std::int64_t longList = 4096;
constexpr std::int64_t guessReach = 8;

bool nearlyEqual(double first, double second) {
    return std::abs(first - second) <= sameTime * std::min(std::abs(first), std::abs(second));
}

/// Numbers the points of all periods in one sequence, whose times never fall. Neighbours whose times round to the
/// same double thereby become a jump, with no case of their own.
class PolylineShape final : public Signal::Shape {
public:
    explicit PolylineShape(Polyline line)
        : line_(std::move(line)), head_(std::ssize(line_.times)), count_(head_), cutoff_(line_.delay + line_.length) {
        if (line_.repeatFrom && line_.times[*line_.repeatFrom] < line_.times.back()) {
            head_ = static_cast<std::int64_t>(*line_.repeatFrom);
            cycle_ = count_ - head_;
            period_ = line_.times.back() - line_.times[head_];
            count_ = head_ + mostPoints / cycle_ * cycle_;
        }
        snapCutoff();
    }

    [[nodiscard]] Piece pieceAt(double time) const override {
        Piece piece;
        if (time >= cutoff_) {
            piece.begin = std::max(cutoff_, 0.0);
            piece.end = never;
            piece.value = valueOf(0);
        } else {
            const std::int64_t point = lastAtOrBefore(time);
            piece.begin = std::max(timeOf(point), 0.0);
            piece.end = std::min(timeOf(point + 1), cutoff_);
            piece.value = interpolate(point, piece.begin);
            const double rise = valueOf(point + 1) - valueOf(point);
            piece.slope = rise == 0 ? 0 : rise / (timeOf(point + 1) - timeOf(point));
            if (piece.begin > 0 && point > 0 && timeOf(point - 1) < piece.begin) {
                return piece;  // the line before it ends on the same point, which saves a second search
            }
        }
        piece.jump = piece.value - valueBefore(piece.begin);
        return piece;
    }

    [[nodiscard]] double valueBefore(double time) const override {
        return time > cutoff_ ? valueOf(0) : interpolate(lastBefore(time), time);
    }

    [[nodiscard]] std::span<const std::complex<double>> rates() const override { return {}; }

    [[nodiscard]] double breakpointCount(double stop) const override {
        const double end = std::min(stop, cutoff_);
        if (end <= 0) {
            return 0;
        }
        const std::int64_t last = lastBefore(end);
        if (cycle_ > 0 && last + 1 == count_) {
            return never;
        }
        // The end of one period and the start of the next are two points but one breakpoint.
        const std::int64_t first = lastAtOrBefore(0);
        return static_cast<double>(last - first - (periodOf(last) - periodOf(first)));
    }

    [[nodiscard]] double shortestEdge(double stop) const override {
        double shortest = never;
        if (cutoff_ <= 0) {
            return shortest;
        }
        const std::int64_t first = lastAtOrBefore(0);
        const std::int64_t last = std::min(lastBefore(std::min(stop, cutoff_)), first + distinctPoints());
        for (std::int64_t point = first; point <= last; ++point) {
            const double length = timeOf(point + 1) - timeOf(point);
            if (length > 0 && valueOf(point + 1) != valueOf(point)) {
                shortest = std::min(shortest, length);
            }
        }
        return shortest;
    }

    [[nodiscard]] bool changesBefore(double stop) const override {
        if (cutoff_ < 0) {
            return false;
        }
        const double initial = valueBefore(0);
        const std::int64_t first = lastBefore(0);
        const std::int64_t last = std::min(lastBefore(std::min(stop, cutoff_)), first + distinctPoints());
        for (std::int64_t point = first; point <= last; ++point) {
            if (valueOf(point + 1) != valueOf(point)) {
                return true;
            }
        }
        return cutoff_ < stop && initial != valueOf(0);
    }

    [[nodiscard]] std::int64_t distinctPieces() const override { return distinctPoints() + 1; }

private:
    /// So many points in a row include every line there is.
    [[nodiscard]] std::int64_t distinctPoints() const { return head_ + cycle_ + 1; }

    [[nodiscard]] std::int64_t periodOf(std::int64_t point) const {
        return cycle_ == 0 || point < head_ ? 0 : (point - head_) / cycle_;
    }

    [[nodiscard]] double shiftOf(std::int64_t period) const {
        return line_.delay + static_cast<double>(period) * period_;
    }

    [[nodiscard]] double timeOf(std::int64_t point) const {
        if (point < 0 || point >= count_) {
            return point < 0 ? -never : never;
        }
        if (point < head_) {
            return line_.times[point] + line_.delay;
        }
        const std::int64_t period = periodOf(point);
        const double local = line_.times[point - period * cycle_];
        const double nextStart = line_.times[head_] + shiftOf(period + 1);
        return local == line_.times.back() ? nextStart : std::min(local + shiftOf(period), nextStart);
    }

    [[nodiscard]] double valueOf(std::int64_t point) const {
        point = std::clamp<std::int64_t>(point, 0, count_ - 1);
        return line_.values[point - periodOf(point) * cycle_];
    }

    /// On the line from `point` to the next, and exact at both ends.
    [[nodiscard]] double interpolate(std::int64_t point, double time) const {
        const double from = valueOf(point);
        const double to = valueOf(point + 1);
        if (from == to) {
            return from;
        }
        const double begin = timeOf(point);
        return std::lerp(from, to, (time - begin) / (timeOf(point + 1) - begin));
    }

    /// -1 if there is no such point.
    [[nodiscard]] std::int64_t lastAtOrBefore(double time) const {
        std::int64_t low = -1;
        std::int64_t high = head_;
        if (cycle_ > 0 && time >= timeOf(head_)) {
            // Division finds the period but for rounding, so widen the bracket until it holds.
            const double guess = std::floor((time - timeOf(head_)) / period_);
            const auto lastPeriod = static_cast<double>(periodOf(count_ - 1));
            low = std::min(head_ + static_cast<std::int64_t>(std::min(guess, lastPeriod)) * cycle_, count_ - 1);
            high = std::min(low + cycle_, count_);
            for (std::int64_t stride = cycle_; timeOf(low) > time; stride *= 2) {
                low = std::max(low - stride, head_);
            }
            for (std::int64_t stride = cycle_; high < count_ && timeOf(high) <= time; stride *= 2) {
                high = std::min(high + stride, count_);
            }
        } else if (head_ > longList && time > timeOf(0) && time < timeOf(head_ - 1)) {
            const double share = (time - timeOf(0)) / (timeOf(head_ - 1) - timeOf(0));
            const auto guess = static_cast<std::int64_t>(share * static_cast<double>(head_));
            for (const std::int64_t probe : {guess - guessReach, guess + guessReach}) {
                if (probe > low && probe < high) {
                    (timeOf(probe) <= time ? low : high) = probe;
                }
            }
        }
        while (high - low > 1) {
            const std::int64_t middle = low + (high - low) / 2;
            (timeOf(middle) <= time ? low : high) = middle;
        }
        return low;
    }

    [[nodiscard]] std::int64_t lastBefore(double time) const { return lastAtOrBefore(std::nextafter(time, -never)); }

    /// A length that is meant to end on a breakpoint must not leave a sliver of the next line.
    void snapCutoff() {
        if (!std::isfinite(cutoff_)) {
            return;
        }
        const double slack = sameTime * (std::abs(line_.delay) + std::abs(line_.length));
        const std::int64_t point = lastAtOrBefore(cutoff_);
        const double below = cutoff_ - timeOf(point);
        const double above = timeOf(point + 1) - cutoff_;
        if (std::min(below, above) <= slack) {
            cutoff_ = timeOf(below <= above ? point : point + 1);
        }
    }

    Polyline line_;
    std::int64_t head_;       ///< Points before those that repeat.
    std::int64_t cycle_ = 0;  ///< Points per period, both ends included.
    std::int64_t count_;
    double period_ = 0;
    double cutoff_;
};

}  // namespace

Signal polylineSignal(Polyline line) {
    return Signal(std::make_shared<PolylineShape>(std::move(line)));
}

Signal pwlSignal(const Waveform& waveform, double /*stop*/) {
    const std::size_t count = waveform.points.size() / 2;
    Polyline line{std::vector<double>(count), std::vector<double>(count), waveform.parameters[0], std::nullopt};
    if (const double repeat = waveform.parameters[1]; repeat >= 0) {
        line.repeatFrom = static_cast<std::size_t>(repeat);
    }
    for (std::size_t k = 0; k < count; ++k) {
        line.times[k] = waveform.points[2 * k];
        line.values[k] = waveform.points[2 * k + 1];
    }
    return polylineSignal(std::move(line));
}

Signal pulseSignal(const Waveform& waveform, double /*stop*/) {
    const auto [low, high, delay, rise, fall, width, givenPeriod, length] = waveform.parameters;
    Polyline line{{0}, {low}, delay, std::nullopt, length};
    if (givenPeriod < 0) {
        // ngspice folds every time to before the pulse.
        return polylineSignal(std::move(line));
    }
    const double period = givenPeriod > 0 ? givenPeriod : never;
    const auto snapped = [&](double time) { return nearlyEqual(time, period) ? period : time; };
    const double riseEnd = snapped(rise);
    const double fallBegin = snapped(rise + width);
    const double fallEnd = snapped(rise + width + fall);

    // The share of its height at `time`, in the stage that holds just after `from`. Where negative durations make
    // stages overlap, the order of these tests decides as ngspice does.
    const auto stageShare = [&](double from, double time) {
        if (from >= fallEnd) {
            return 0.0;
        }
        if (from < riseEnd) {
            return time / riseEnd;
        }
        return from < fallBegin ? 1.0 : (fallEnd - time) / (fallEnd - fallBegin);
    };
    const auto addPoint = [&, first = low, second = high](double time, double share) {
        const double value = std::lerp(first, second, share);
        if (std::isfinite(time) && (time != line.times.back() || value != line.values.back())) {
            line.times.push_back(time);
            line.values.push_back(value);
        }
    };

    std::array ends{riseEnd, fallBegin, fallEnd, period};
    std::ranges::sort(ends);
    double from = 0;
    for (const double end : ends) {
        if (end > from && end <= period) {
            addPoint(from, stageShare(from, from));
            addPoint(end, stageShare(from, end));
            from = end;
        }
    }
    if (std::isfinite(period)) {
        line.repeatFrom = 0;
    }
    return polylineSignal(std::move(line));
}

}  // namespace mexp

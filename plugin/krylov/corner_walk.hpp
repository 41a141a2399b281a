#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "circuit/signal.hpp"

namespace mexp {

inline constexpr double never = std::numeric_limits<double>::infinity();

/// The last time that differs from `time` by rounding alone. Corners up to it are one corner.
[[nodiscard]] inline double withinRounding(double time) {
    return time * (1 + 16 * std::numeric_limits<double>::epsilon());
}

/// No point is written nearer to another than this share of its time, which is some hundred roundings.
inline constexpr double timeResolution = 1e-13;

/// Walks through the corners of several signals in the order of time. A null signal is zero for ever.
class CornerWalk {
public:
    CornerWalk(std::vector<const Signal*> signals, double begin) : signals_(std::move(signals)) {
        pieces_.reserve(signals_.size());
        for (const Signal* signal : signals_) {
            pieces_.push_back(signal != nullptr ? signal->pieceAt(withinRounding(begin))
                                                : Piece{.begin = begin, .end = never, .amplitudes = {}});
            ends_.emplace_back(pieces_.back().end, pieces_.size() - 1);
        }
        std::ranges::make_heap(ends_, std::greater{});
    }

    [[nodiscard]] double nextCorner() const { return ends_.empty() ? never : ends_.front().first; }

    [[nodiscard]] const Piece& piece(std::size_t signal) const { return pieces_[signal]; }

    /// Passes every corner up to `time`, and calls changed(signal, its old piece) for each signal that had one.
    template <class Changed>
    void cross(double time, const Changed& changed) {
        const double limit = withinRounding(time);
        while (nextCorner() <= limit) {
            std::ranges::pop_heap(ends_, std::greater{});
            const std::size_t signal = ends_.back().second;
            const Piece old = std::exchange(pieces_[signal], signals_[signal]->pieceAt(limit));
            ends_.back().first = pieces_[signal].end;
            std::ranges::push_heap(ends_, std::greater{});
            changed(signal, old);
        }
    }

    void cross(double time) {
        cross(time, [](std::size_t /*signal*/, const Piece& /*old*/) {});
    }

private:
    std::vector<const Signal*> signals_;
    std::vector<Piece> pieces_;
    std::vector<std::pair<double, std::size_t>> ends_;
};

}  // namespace mexp

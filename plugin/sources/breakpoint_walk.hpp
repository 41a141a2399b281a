#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "sources/signal.hpp"
#include "support/times.hpp"

namespace mexp {

/// Walks through the breakpoints of several signals in the order of time. A null signal is zero for ever.
class BreakpointWalk {
public:
    BreakpointWalk(std::vector<const Signal*> signals, double begin) : signals_(std::move(signals)) {
        pieces_.reserve(signals_.size());
        for (const Signal* signal : signals_) {
            pieces_.push_back(signal != nullptr ? signal->pieceAt(withinRounding(begin))
                                                : Piece{.begin = begin, .end = never, .amplitudes = {}});
            ends_.emplace_back(pieces_.back().end, pieces_.size() - 1);
        }
        std::ranges::make_heap(ends_, std::greater{});
    }

    [[nodiscard]] double nextBreakpoint() const { return ends_.empty() ? never : ends_.front().first; }

    [[nodiscard]] const Piece& piece(std::size_t signal) const { return pieces_[signal]; }

    /// Passes every breakpoint up to `time`, and calls changed(signal, its old piece) for each signal that had one.
    template <class Changed>
    void cross(double time, const Changed& changed) {
        const double limit = withinRounding(time);
        while (nextBreakpoint() <= limit) {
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

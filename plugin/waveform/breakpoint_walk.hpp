#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "support/times.hpp"
#include "waveform/signal.hpp"

namespace mexp {

/// Walks through the breakpoints of several signals in the order of time. A null signal is zero for ever.
class BreakpointWalk {
public:
    BreakpointWalk(std::vector<const Signal*> signals, double begin)
        : signals_(std::move(signals)), ends_(2 * signals_.size()) {
        pieces_.reserve(signals_.size());
        for (const Signal* signal : signals_) {
            pieces_.push_back(signal != nullptr ? signal->pieceAt(withinRounding(begin))
                                                : Piece{.begin = begin, .end = never, .amplitudes = {}});
            ends_[signals_.size() + pieces_.size() - 1] = {pieces_.back().end, pieces_.size() - 1};
        }
        for (std::size_t place = signals_.size(); place > 1; --place) {
            play(place - 1);
        }
    }

    [[nodiscard]] double nextBreakpoint() const { return ends_.empty() ? never : ends_[1].time; }

    [[nodiscard]] const Piece& piece(std::size_t signal) const { return pieces_[signal]; }

    /// Passes every breakpoint up to `time`, and calls changed(signal, its old piece) for each signal that had one.
    template <class Changed>
    void cross(double time, const Changed& changed) {
        const double limit = withinRounding(time);
        while (nextBreakpoint() <= limit) {
            const std::size_t signal = ends_[1].signal;
            const Piece old = std::exchange(pieces_[signal], signals_[signal]->pieceAt(limit));
            ends_[signals_.size() + signal].time = pieces_[signal].end;
            for (std::size_t place = (signals_.size() + signal) / 2; place > 0; place /= 2) {
                play(place);
            }
            changed(signal, old);
        }
    }

    void cross(double time) {
        cross(time, [](std::size_t /*signal*/, const Piece& /*old*/) {});
    }

private:
    struct End {
        double time = 0;
        std::size_t signal = 0;
    };

    void play(std::size_t place) {
        ends_[place] = ends_[2 * place + static_cast<std::size_t>(ends_[2 * place + 1].time < ends_[2 * place].time)];
    }

    std::vector<const Signal*> signals_;
    std::vector<Piece> pieces_;

    /// A tournament: the pieces' ends are in the second half, and place k holds the earlier of 2k and 2k + 1. Unlike a
    /// heap it takes no branch, which the processor would mostly guess wrong.
    std::vector<End> ends_;
};

}  // namespace mexp

#pragma once

#include <vector>

#include "modal/modal_system.hpp"
#include "modal/propagator.hpp"
#include "waveform/breakpoint_walk.hpp"

namespace mexp {

/// The response of a modal system to its drives, from rest at `begin`. It moves forward in time, through breakpoints.
class Response {
public:
    /// The system must outlive it. `end` only tells how long rounding errors have to grow.
    Response(const ModalSystem& system, double begin, double end);

    [[nodiscard]] double time() const { return time_; }

    /// At a breakpoint this is the state just before it, until cross() is called. At `begin` it is that just after.
    [[nodiscard]] const Vector& state() const { return state_; }

    [[nodiscard]] double nextBreakpoint() const { return walk_.nextBreakpoint(); }

    [[nodiscard]] bool atBreakpoint() const { return nextBreakpoint() <= withinRounding(time_); }

    /// Passes the breakpoints at the present time.
    void cross();

    /// Passes the breakpoints before `time`, but none that is within rounding of it. Returns false, short of `time`,
    /// after some thousands of them, so that the caller can look for an interruption.
    [[nodiscard]] bool advanceTowards(double time);

    [[nodiscard]] Propagator& propagator() { return propagator_; }

private:
    /// The linear part of a drive.
    struct Line {
        double value = 0;
        double slope = 0;
    };

    [[nodiscard]] Line lineOf(std::size_t input, const Piece& piece) const;
    [[nodiscard]] double valueOf(std::size_t input, const Piece& piece) const;
    [[nodiscard]] Eigen::VectorBlock<Vector> rowsOf(std::size_t input, Index part);
    void addForcing(std::size_t input, Line line);
    void enterPiece(std::size_t input, double jump);
    void recomputeForcing();
    void step(double time);

    const ModalSystem* system_;
    Propagator propagator_;
    BreakpointWalk walk_;
    Vector state_;
    std::vector<Index> followers_;
    double begin_;
    double span_;
    double time_;
    double slopeChanges_ = 0;  ///< Summed over rows that several drives share, since their forcing was recomputed.
};

}  // namespace mexp

#pragma once

#include <memory>

#include "modal/response.hpp"
#include "transient/run/stepper.hpp"

namespace mexp {

/// A block's probes under its own sources and initial state, while the currents into its ports stay as they began.
/// That is a linear run like any other. Here it is asked for the host's times, which go back when a step is rejected.
class SourceResponse {
public:
    /// All must outlive it. Every member may throw what Stepper::next does.
    SourceResponse(const Problem& problem, const Plan& plan, const StartingPoint& start, ShiftCache& shifts,
                   Statistics& statistics);

    /// The first `rows` probes at a time no earlier than the last accepted one; at a breakpoint, just before it.
    [[nodiscard]] Vector at(double time, Index rows);

    void accept(double time);

    /// The first breakpoint of a source after the last accepted time.
    [[nodiscard]] double nextBreakpoint() const { return breakpoints_.nextBreakpoint(); }

    /// The largest estimate of each probe's error so far.
    [[nodiscard]] Vector worstErrors() const;

    /// Nothing moves, so that the probes stay those of the start.
    [[nodiscard]] bool isAtRest() const { return stepper_ == nullptr; }

private:
    struct Link {
        Segment segment;
        std::shared_ptr<Link> next;  ///< Null until a step has reached it.
    };

    struct Cursor {
        explicit Cursor(std::shared_ptr<Link> given);
        std::shared_ptr<Link> link;
        Response response;
    };

    [[nodiscard]] std::shared_ptr<Link> nextLink();
    [[nodiscard]] bool endsBefore(const Cursor& cursor, double time) const;
    void enterNext(Cursor& cursor);
    void move(Cursor& cursor, double time);

    const Problem* problem_;
    const StartingPoint* start_;
    BreakpointWalk breakpoints_;
    Swings swings_;
    std::unique_ptr<Stepper> stepper_;
    std::unique_ptr<Cursor> accepted_;
};

}  // namespace mexp

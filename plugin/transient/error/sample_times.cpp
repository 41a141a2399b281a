#include "transient/error/sample_times.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "support/scatter.hpp"
#include "transient/model/short_steps.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {

namespace {

/// Beyond this many breakpoints a waveform is periodic, and those seen stand for the rest.
constexpr int mostBreakpointsSearched = 2'000'000;

using defaults::breakpointsOfEachKind;
using defaults::mostEvenTimes;

std::vector<double> tidy(std::vector<double> times) {
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    return times;
}

/// The time since the last breakpoint before this one.
double sinceBreakpoint(const Window& window, std::span<const Drive> drives, double time) {
    const double justBefore = std::max(0.0, time - 2 * (withinRounding(time) - time));
    double breakpoint = window.begin;
    for (const Drive& drive : drives) {
        breakpoint =
            drive.signal != nullptr ? std::max(breakpoint, drive.signal->pieceAt(justBefore).begin) : breakpoint;
    }
    return time - breakpoint;
}

}  // namespace

std::vector<double> offsetsBehindBreakpoints(const Window& window) {
    std::vector<double> offsets{window.resolution};
    while (offsets.back() < window.end - window.begin) {
        offsets.push_back(offsets.back() * defaults::offsetRatio);
    }
    return offsets;
}

void addTimesBehind(const Window& window, double breakpoint, double next, std::vector<double>& times) {
    for (const double offset : offsetsBehindBreakpoints(window)) {
        if (breakpoint + offset < next) {
            times.push_back(breakpoint + offset);
        }
    }
    times.push_back(next);
}

std::vector<double> commonTimes(const Problem& problem, const Window& window, double gamma) {
    std::vector<double> times;
    addTimesBehind(window, window.begin, window.end, times);
    const double from = problem.swingFrom < window.end ? std::max(window.begin, problem.swingFrom) : window.begin;
    BreakpointWalk walk = walkOf(window.drives, from);
    const bool plain = walk.nextBreakpoint() >= window.end && window.end < problem.stop;
    const auto count = static_cast<int>(
        plain ? std::clamp((window.end - from) / gamma, defaults::leastEvenTimes, mostEvenTimes) : mostEvenTimes);
    for (int k = 0; k < count; ++k) {
        // Irrational places within the strata, so that no period of the circuit can hide between them.
        times.push_back(from + (window.end - from) * (k + scattered(k + 1)) / count);
    }
    for (Index k = 0; k < 2 * breakpointsOfEachKind && walk.nextBreakpoint() < window.end; ++k) {
        times.push_back(walk.nextBreakpoint());
        walk.cross(times.back());
    }
    std::erase_if(times, [&](double time) { return time > window.end; });
    return tidy(std::move(times));
}

SampleTimes timesFor(const Problem& problem, const Window& window, std::span<const Drive> drives,
                     const std::vector<double>& common, double gamma) {
    struct Breakpoint {
        double time;
        double next;
        double sharpness;
    };
    std::vector<Breakpoint> first;
    std::vector<Breakpoint> sharpest;
    std::deque<Breakpoint> last;
    BreakpointWalk walk =
        walkOf(drives, problem.canRing ? window.begin : std::max(window.begin, problem.analysis->writeFrom));
    Index seen = 0;
    for (; seen < mostBreakpointsSearched && withinRounding(walk.nextBreakpoint()) < window.end; ++seen) {
        Breakpoint breakpoint{walk.nextBreakpoint(), 0, 0};
        walk.cross(breakpoint.time, [&](std::size_t signal, const Piece& old) {
            const Piece& piece = walk.piece(signal);
            breakpoint.sharpness += std::abs(piece.slope - old.slope) + std::abs(piece.jump) / window.resolution;
        });
        breakpoint.next = std::min(walk.nextBreakpoint(), window.end);
        if (std::ssize(first) < breakpointsOfEachKind) {
            first.push_back(breakpoint);
            continue;
        }
        last.push_back(breakpoint);
        if (std::ssize(last) > breakpointsOfEachKind) {
            last.pop_front();
        }
        if (std::ssize(sharpest) < breakpointsOfEachKind) {
            sharpest.push_back(breakpoint);
        } else if (auto& mildest = *std::ranges::min_element(sharpest, {}, &Breakpoint::sharpness);
                   breakpoint.sharpness > mildest.sharpness) {
            mildest = breakpoint;
        }
    }
    first.insert(first.end(), sharpest.begin(), sharpest.end());
    first.insert(first.end(), last.begin(), last.end());
    std::vector<double> times = common;
    for (const Breakpoint& breakpoint : first) {
        addTimesBehind(window, breakpoint.time, breakpoint.next, times);
    }
    SampleTimes samples{tidy(std::move(times)), {}, {}, {}, {}, seen <= 2 * breakpointsOfEachKind, {}};
    for (Index k = 0; k < std::ssize(samples.all); ++k) {
        const double time = samples.all[k];
        if (time >= problem.swingFrom && std::ranges::binary_search(common, time)) {
            samples.common.push_back(k);
        }
        constexpr double slack = 0.9;  // for the rounding of breakpoint + resolution
        const double since = sinceBreakpoint(window, drives, time);
        const bool atBreakpoint =
            time == window.end || std::ranges::find(first, time, &Breakpoint::next) != first.end();
        const bool couldBeWritten =
            time >= problem.analysis->writeFrom && (atBreakpoint || since >= slack * window.resolution);
        const bool showsRinging =
            problem.canRing && (atBreakpoint || since >= slack * defaults::ringingFromShare * gamma);
        if (couldBeWritten || (showsRinging && since >= slack * window.resolution)) {
            samples.compared.push_back(k);
        }
        if (couldBeWritten && since < defaults::jumpResolutions * problem.jumpResolution(window.end)) {
            samples.afterJumps.push_back(k);
        }
        if (time == window.end || (problem.canRing && since >= slack * gamma)) {
            samples.handedOn.push_back(k);
        }
    }
    for (const Drive& drive : problem.canRing || ShortSteps::areNeeded(problem, window) ? drives : drives.first(0)) {
        samples.corners.push_back(drive.signal != nullptr ? sharpestCornerOf(*drive.signal, window.begin, window.end,
                                                                             window.resolution, 1 / window.resolution)
                                                          : SharpestCorner());
    }
    return samples;
}

}  // namespace mexp

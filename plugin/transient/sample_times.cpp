#include "transient/sample_times.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "transient/scatter.hpp"

namespace mexp {

namespace {

constexpr std::size_t cornersOfEachKind = 4;

/// Beyond this many corners a waveform is periodic, and those seen stand for the rest.
constexpr int mostCornersSearched = 2'000'000;

constexpr double fewestEvenTimes = 4;
constexpr double mostEvenTimes = 48;

/// Offsets grow by this factor, and by its square while they are far below the finest scale of the deck.
constexpr double offsetRatio = 4;

void addOffsets(const Problem& problem, const Window& window, double corner, double next, std::vector<double>& times) {
    for (double offset = window.resolution; corner + offset < next;) {
        times.push_back(corner + offset);
        offset *= offset * offsetRatio * offsetRatio < problem.finestScale ? offsetRatio * offsetRatio : offsetRatio;
    }
    times.push_back(next);
}

std::vector<double> tidy(std::vector<double> times) {
    std::ranges::sort(times);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    return times;
}

/// The time since the last corner before this one.
double sinceCorner(const Window& window, std::span<const Drive> drives, double time) {
    const double justBefore = std::max(0.0, time - 2 * (withinRounding(time) - time));
    double corner = window.begin;
    for (const Drive& drive : drives) {
        corner = drive.signal != nullptr ? std::max(corner, drive.signal->pieceAt(justBefore).begin) : corner;
    }
    return time - corner;
}

}  // namespace

std::vector<double> commonTimes(const Problem& problem, const Window& window, double gamma) {
    std::vector<double> times;
    addOffsets(problem, window, window.begin, window.end, times);
    const double from = problem.swingFrom < window.end ? std::max(window.begin, problem.swingFrom) : window.begin;
    CornerWalk walk = walkOf(window.drives, from);
    const bool plain = walk.nextCorner() >= window.end && window.end < problem.analysis->stop;
    const auto count = static_cast<int>(plain ? std::clamp((window.end - from) / gamma, fewestEvenTimes, mostEvenTimes)
                                              : mostEvenTimes);
    for (int k = 0; k < count; ++k) {
        // Irrational places within the strata, so that no period of the circuit can hide between them.
        times.push_back(from + (window.end - from) * (k + scattered(k + 1)) / count);
    }
    for (std::size_t k = 0; k < 2 * cornersOfEachKind && walk.nextCorner() < window.end; ++k) {
        times.push_back(walk.nextCorner());
        walk.cross(times.back());
    }
    std::erase_if(times, [&](double time) { return time > window.end; });
    return tidy(std::move(times));
}

SampleTimes timesFor(const Problem& problem, const Window& window, std::span<const Drive> drives,
                     const std::vector<double>& common, double gamma) {
    struct Corner {
        double time;
        double next;
        double sharpness;
    };
    std::vector<Corner> first;
    std::vector<Corner> sharpest;
    std::deque<Corner> last;
    CornerWalk walk =
        walkOf(drives, problem.canRing ? window.begin : std::max(window.begin, problem.analysis->writeFrom));
    for (int seen = 0; seen < mostCornersSearched && withinRounding(walk.nextCorner()) < window.end; ++seen) {
        Corner corner{walk.nextCorner(), 0, 0};
        walk.cross(corner.time, [&](std::size_t signal, const Piece& old) {
            const Piece& piece = walk.piece(signal);
            corner.sharpness += std::abs(piece.slope - old.slope) + std::abs(piece.jump) / window.resolution;
        });
        corner.next = std::min(walk.nextCorner(), window.end);
        if (first.size() < cornersOfEachKind) {
            first.push_back(corner);
            continue;
        }
        last.push_back(corner);
        if (last.size() > cornersOfEachKind) {
            last.pop_front();
        }
        if (sharpest.size() < cornersOfEachKind) {
            sharpest.push_back(corner);
        } else if (auto& mildest = *std::ranges::min_element(sharpest, {}, &Corner::sharpness);
                   corner.sharpness > mildest.sharpness) {
            mildest = corner;
        }
    }
    first.insert(first.end(), sharpest.begin(), sharpest.end());
    first.insert(first.end(), last.begin(), last.end());
    std::vector<double> times = common;
    for (const Corner& corner : first) {
        addOffsets(problem, window, corner.time, corner.next, times);
    }
    SampleTimes samples{tidy(std::move(times)), {}, {}, {}};
    for (Index k = 0; k < std::ssize(samples.all); ++k) {
        const double time = samples.all[k];
        if (time >= problem.swingFrom && std::ranges::binary_search(common, time)) {
            samples.common.push_back(k);
        }
        constexpr double slack = 0.9;  // for the rounding of corner + resolution
        const double since = sinceCorner(window, drives, time);
        const bool atCorner = time == window.end || std::ranges::find(first, time, &Corner::next) != first.end();
        const bool couldBeWritten =
            time >= problem.analysis->writeFrom && (atCorner || since >= slack * window.resolution);
        const bool showsRinging = problem.canRing && (atCorner || since >= slack * gamma / offsetRatio);
        if (couldBeWritten || (showsRinging && since >= slack * window.resolution)) {
            samples.compared.push_back(k);
        }
        if (time == window.end || (problem.canRing && since >= slack * gamma)) {
            samples.handedOn.push_back(k);
        }
    }
    return samples;
}

}  // namespace mexp

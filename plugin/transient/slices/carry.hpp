#pragma once

#include <span>
#include <vector>

#include "system/shifted_system.hpp"

namespace mexp {

/// A state that is left to itself from some time on, under constant sources.
struct FreeResponse {
    double time = 0;
    Vector state;
    Vector sources = {};  ///< Empty for 0.
};

/// The sum of some free responses at later times. Each has one Krylov model for the whole span.
struct CarryJob {
    struct Result {
        std::vector<Vector> sums;  ///< For each time, of the responses that began before it; empty if there are none.
        bool hasConverged = true;

        void add(Result other);
    };

    double gamma = 0;
    double share = 0;  ///< Of each response's size, that it may be off by.
    Index mostOrder = 0;
    std::vector<double> times;
    std::vector<FreeResponse> responses;
};

/// Up to eight of the job's responses, side by side. Throws Interrupted.
[[nodiscard]] CarryJob::Result carry(const Problem& problem, const ShiftedSystem& system, const CarryJob& job,
                                     std::span<const FreeResponse> responses);

}  // namespace mexp

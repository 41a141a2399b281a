#pragma once

#include <functional>

namespace mexp {

/// The processes that could share a run, with this one.
struct Ranks {
    int count = 1;
    int threads = 1;    ///< The least that one of them has processors for, while all are at work,
    double memory = 0;  ///< and the same for its free bytes.

    /// Empty unless the process has joined an MPI job.
    inline static std::function<Ranks()> ofJob;

    [[nodiscard]] static Ranks available() { return ofJob ? ofJob() : Ranks(); }
};

}  // namespace mexp

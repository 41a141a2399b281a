#pragma once

#include <atomic>
#include <functional>
#include <optional>
#include <vector>

#include "support/remote.hpp"
#include "system/problem.hpp"

namespace mexp {

/// Asks a rank for a part of a sweep. The fields are Sweep's arguments.
struct SweepJob {
    struct Result {
        std::vector<std::optional<ComplexVector>> answers;  ///< For each frequency.
        double estimatedError = 0;
        int largestDimension = 0;
        std::uint64_t bases = 0;
    };

    ComplexVector right;
    std::vector<int> probedUnknowns;
    std::vector<double> omegas;
};

/// The other ranks that share the sweeps of one circuit. Each keeps its factors from one sweep to the next.
class SweepWorkers : public Remote<SweepJob> {
public:
    [[nodiscard]] virtual std::uint64_t bytesSent() const = 0;

    /// As TransientWorkers::enlist, for so many ranks.
    inline static std::function<std::unique_ptr<SweepWorkers>(const Problem&, int ranks,
                                                              std::atomic<std::uint64_t>& solves)>
        enlist;
};

}  // namespace mexp

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "system/problem.hpp"

namespace mexp::answers {

/// The values that sums of a problem's sources take during its run.
class SourceRanges {
public:
    struct Range {
        double initial = 0;  ///< Just before time 0. It lies within the other two.
        double low = 0;
        double high = 0;
    };

    /// The problem must outlive it.
    explicit SourceRanges(const Problem& problem) : problem_(&problem), ofSignals_(problem.signals()) {}

    [[nodiscard]] Range of(std::span<const Excitation::Source> terms);

private:
    [[nodiscard]] Range search(std::span<const Excitation::Source> varying) const;

    const Problem* problem_;
    std::vector<std::optional<Range>> ofSignals_;  ///< Thousands of loads may share one with a million breakpoints.
};

}  // namespace mexp::answers

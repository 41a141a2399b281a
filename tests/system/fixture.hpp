#pragma once

#include <atomic>
#include <boost/test/unit_test.hpp>

#include "reference/builder.hpp"
#include "system/problem.hpp"

namespace mexp::testing {

/// All that a Problem points to. The run lasts for 1 s in steps of 0.1 s.
struct Bench : Builder {
    Analysis analysis;
    Options options;
    Interruption interruption;
    std::atomic<std::uint64_t> solves = 0;

    Bench() {
        analysis.step = 0.1;
        analysis.stop = 1;
    }

    [[nodiscard]] mexp::Problem problem(const Surroundings& surroundings = {}) {
        return {circuit, analysis, options, interruption, surroundings};
    }
};

/// For BOOST_CHECK_EXCEPTION.
inline auto says(std::string words) {
    return [words = std::move(words)](const std::exception& error) {
        return std::string(error.what()).find(words) != std::string::npos;
    };
}

}  // namespace mexp::testing

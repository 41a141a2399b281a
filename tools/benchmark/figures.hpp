#pragma once

#include <chrono>
#include <map>
#include <string>

namespace mexp::bench {

/// What a run reports, by name.
using Figures = std::map<std::string, double>;

template <typename Action>
double secondsOf(Action action) {
    const auto start = std::chrono::steady_clock::now();
    action();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace mexp::bench

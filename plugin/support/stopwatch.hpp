#pragma once

#include <chrono>

namespace mexp {

/// Adds the time until its end to a sum.
class Stopwatch {
public:
    explicit Stopwatch(double& seconds) : seconds_(&seconds) {}
    Stopwatch(const Stopwatch&) = delete;
    Stopwatch(Stopwatch&&) = delete;
    Stopwatch& operator=(const Stopwatch&) = delete;
    Stopwatch& operator=(Stopwatch&&) = delete;
    ~Stopwatch() { *seconds_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - began_).count(); }

private:
    double* seconds_;
    std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
};

}  // namespace mexp

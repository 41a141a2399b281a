#pragma once

#include <complex>
#include <memory>
#include <stdexcept>
#include <vector>

#include "signals/operation.hpp"

namespace signals {

/// Why a function of time cannot be given to the plugin, as words to follow the name of its element.
struct Unfit : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// No function of time may be given more. Each takes some 150 bytes and two microseconds, here and in the plugin.
inline constexpr double mostCorners = 4e6;

inline void countCorners(double count) {
    if (count > mostCorners) {
        throw Unfit("is a function of time with too many corners");
    }
}

/// Ends a search that would take more than a few seconds. It counts work, so the machine's speed has no part in it.
class Effort {
public:
    void spend(double steps) {
        constexpr double mostSteps = 1e8;
        if ((spent_ += steps) > mostSteps) {
            throw Unfit("is a function of time with too much detail to be fitted");
        }
    }

private:
    double spent_ = 0;
};

/// Re(amplitude exp(rate τ)). The rate is not 0, nor below the real axis.
struct Tone {
    std::complex<double> rate;
    std::complex<double> amplitude;
};

/// Holds all values over a span of time.
struct Range {
    double low = 0;
    double high = 0;
    bool isResolved = true;  ///< No part of the formula has a feature that is much shorter than the span.
};

/// Below this, exp is 0 in double precision.
inline constexpr double vanishingExponent = -745.2;

struct Call;

/// A smooth function of time: with τ = t - begin, either  value + slope τ + Σ tones,  which is exact, or a call.
struct Curve {
    [[nodiscard]] bool isLine() const { return tones.empty() && !call; }
    [[nodiscard]] bool isConstant() const { return isLine() && slope == 0; }
    [[nodiscard]] double at(double time) const;
    [[nodiscard]] Range over(double from, double to) const;

    /// Its size at this time if its terms did not cancel; 0 for a call.
    [[nodiscard]] double termsAt(double time) const;

    /// The steps that one value takes.
    [[nodiscard]] double cost() const;

    /// The same function, from another time on.
    [[nodiscard]] Curve from(double time) const;

    /// Adds Re(amplitude exp(rate τ)), for any rate.
    void add(std::complex<double> rate, std::complex<double> amplitude);

    double begin = 0;
    double value = 0;
    double slope = 0;
    std::vector<Tone> tones = {};
    std::shared_ptr<const Call> call = nullptr;
};

struct Call {
    Operation operation;
    Curve first;
    Curve second;
    double cost = 0;
};

// The arguments of these begin at the same time, and so does the result. It is exact wherever it can be.

[[nodiscard]] Curve scaled(const Curve& curve, double factor);
[[nodiscard]] Curve sum(const Curve& one, const Curve& other);
[[nodiscard]] Curve product(const Curve& one, const Curve& other);

/// Leaves the operation to be done for each value.
[[nodiscard]] Curve called(const Operation& operation, const Curve& first, const Curve& second);

/// For an operation that has no corner within the arguments' values, which are to be judged at the time `inside`.
[[nodiscard]] Curve smoothly(const Operation& operation, const Curve& first, const Curve& second, double inside);

}  // namespace signals

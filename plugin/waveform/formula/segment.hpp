#pragma once

#include <complex>
#include <memory>
#include <stdexcept>
#include <vector>

#include "waveform/formula/interval.hpp"
#include "waveform/tone.hpp"

namespace mexp::formula {

/// Why a function of time cannot be given to the plugin, as words to follow the name of its element.
struct Unrepresentable : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// No function of time may be given more. Each takes some 150 bytes and two microseconds, here and in the plugin.
inline constexpr double mostCorners = 4e6;

inline void countCorners(double count) {
    if (count > mostCorners) {
        throw Unrepresentable("is a function of time with too many corners");
    }
}

/// Ends a search that would take more than a few seconds. It counts work, so the machine's speed has no part in it.
class WorkLimit {
public:
    void spend(double steps) {
        constexpr double mostSteps = 1e8;
        if ((spent_ += steps) > mostSteps) {
            throw Unrepresentable("is a function of time with too much detail to be fitted");
        }
    }

private:
    double spent_ = 0;
};

struct Call;

/// A smooth function of time: with τ = t - begin, either  value + slope τ + Σ tones,  which is exact, or a call.
struct Segment {
    [[nodiscard]] bool isLine() const { return tones.empty() && !call; }
    [[nodiscard]] bool isConstant() const { return isLine() && slope == 0; }
    [[nodiscard]] double at(double time) const;
    [[nodiscard]] Interval over(double from, double to) const;

    /// Its size at this time if its terms did not cancel; 0 for a call.
    [[nodiscard]] double termsAt(double time) const;

    /// The steps that one value takes.
    [[nodiscard]] double cost() const;

    /// The same function, from another time on.
    [[nodiscard]] Segment from(double time) const;

    /// Adds Re(amplitude exp(rate τ)), for any rate.
    void add(std::complex<double> rate, std::complex<double> amplitude);

    double begin = 0;
    double value = 0;
    double slope = 0;
    std::vector<Tone> tones = {};  ///< No rate is 0.
    std::shared_ptr<const Call> call = nullptr;
};

struct Call {
    Operation operation;
    Segment first;
    Segment second;
    double cost = 0;
};

// The arguments of these begin at the same time, and so does the result. It is exact wherever it can be.

[[nodiscard]] Segment scaled(const Segment& segment, double factor);
[[nodiscard]] Segment sum(const Segment& one, const Segment& other);
[[nodiscard]] Segment product(const Segment& one, const Segment& other);

/// Leaves the operation to be done for each value.
[[nodiscard]] Segment called(const Operation& operation, const Segment& first, const Segment& second);

/// For an operation that has no corner within the arguments' values, which are to be judged at the time `inside`.
[[nodiscard]] Segment smoothly(const Operation& operation, const Segment& first, const Segment& second, double inside);

}  // namespace mexp::formula

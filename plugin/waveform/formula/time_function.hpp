#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>

#include "waveform/formula/conversion.hpp"

namespace mexp::formula {

/// Weights by some index. None is 0.
using Weights = std::map<int, double>;

inline void addTo(Weights& weights, int index, double weight) {
    if (const auto place = weights.try_emplace(index).first; (place->second += weight) == 0) {
        weights.erase(place);
    }
}

/// constant + Σ weight shape(t). Its scale stays outside the shapes, so that a thousand loads can share one.
struct TimeFunction {
    void add(const TimeFunction& other, double factor) {
        constant += factor * other.constant;
        for (const auto& [shape, weight] : other.shapes) {
            addTo(shapes, shape, factor * weight);
        }
    }

    double constant = 0;
    Weights shapes = {};
};

/// The shapes of one circuit. Each is worked out once, and only if it is needed. Members that do so throw
/// Unrepresentable.
class TimeFunctions {
public:
    /// A fit may be off by `tolerance` times its swing.
    TimeFunctions(double stop, double tolerance) : stop_(stop), tolerance_(tolerance) {}

    [[nodiscard]] double stop() const { return stop_; }
    [[nodiscard]] TimeFunction time();
    [[nodiscard]] TimeFunction ofSource(Waveform waveform);
    [[nodiscard]] TimeFunction ofPiecewise(Piecewise pieces);
    [[nodiscard]] TimeFunction apply(const Operation& operation, std::span<const TimeFunction> arguments);

    /// The same with every rounding in its place, and so with no factor taken out. It is not worked out until it is
    /// needed, nor kept if it is only another operation's argument.
    [[nodiscard]] TimeFunction postponed(const Operation& operation, std::span<const TimeFunction> arguments);

    /// Its value, if that is the same throughout the run. Throws nothing.
    [[nodiscard]] std::optional<double> constantOf(const TimeFunction& function);

    [[nodiscard]] double at(const TimeFunction& function, double time);

    [[nodiscard]] std::shared_ptr<const Piecewise> piecewiseOf(const TimeFunction& function);

    /// It lasts as long as this.
    [[nodiscard]] const Piecewise& keptPiecewiseOf(int index) { return *piecewiseOf(index, true); }

    /// With its formulas' shapes summed into one, as they may cancel each other. Those of sources stay as they are.
    [[nodiscard]] TimeFunction gathered(const TimeFunction& function);

    /// It lasts as long as this.
    [[nodiscard]] const Waveform& waveformOf(int index);

    /// The shapes that operations have read or made, until they are taken from here.
    std::vector<const Piecewise*> touched;

private:
    struct Shape {
        std::optional<Waveform> waveform = {};
        std::shared_ptr<const Piecewise> pieces = nullptr;
        bool isSource = false;
        std::string fault = {};
        Operation operation = {};
        std::vector<TimeFunction> arguments = {};  ///< Only if it is postponed.
    };

    /// What `make` gives, the first time that this key is asked for.
    template <class Make>
    TimeFunction remembered(std::vector<double> key, const Make& make);
    TimeFunction added(Shape shape);
    std::shared_ptr<const Piecewise> piecewiseOf(int index, bool keeps);
    Piecewise work(const Operation& operation, std::span<const TimeFunction> arguments);

    double stop_;
    double tolerance_;
    std::deque<Shape> shapes_;
    std::map<std::string, TimeFunction> known_;
};

}  // namespace mexp::formula

#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>

#include "signals/waveforms.hpp"

namespace signals {

/// Weights by some index. None is 0.
using Weights = std::map<int, double>;

inline void addTo(Weights& weights, int index, double weight) {
    if (const auto place = weights.try_emplace(index).first; (place->second += weight) == 0) {
        weights.erase(place);
    }
}

/// constant + Σ weight shape(t). Its scale stays outside the shapes, so that a thousand loads can share one.
struct Signal {
    void add(const Signal& other, double factor) {
        constant += factor * other.constant;
        for (const auto& [shape, weight] : other.shapes) {
            addTo(shapes, shape, factor * weight);
        }
    }

    double constant = 0;
    Weights shapes = {};
};

/// The shapes of one circuit. Each is worked out once, and only if it is needed. Members that do so throw Unfit.
class Signals {
public:
    /// A fit may be off by `tolerance` times its swing.
    Signals(double stop, double tolerance) : stop_(stop), tolerance_(tolerance) {}

    [[nodiscard]] double stop() const { return stop_; }
    [[nodiscard]] Signal time();
    [[nodiscard]] Signal ofSource(const mexp_waveform& waveform);
    [[nodiscard]] Signal ofWave(Wave wave);
    [[nodiscard]] Signal apply(const Operation& operation, std::span<const Signal> arguments);

    /// The same with every rounding in its place, and so with no factor taken out. It is not worked out until it is
    /// needed, nor kept if it is only another operation's argument.
    [[nodiscard]] Signal postponed(const Operation& operation, std::span<const Signal> arguments);

    /// Its value, if that is the same throughout the run. Throws nothing.
    [[nodiscard]] std::optional<double> constantOf(const Signal& signal);

    [[nodiscard]] double at(const Signal& signal, double time);

    [[nodiscard]] std::shared_ptr<const Wave> waveOf(const Signal& signal);

    /// It lasts as long as this.
    [[nodiscard]] const Wave& keptWaveOf(int index) { return *waveOf(index, true); }

    /// With its formulas' shapes summed into one, as they may cancel each other. Those of sources stay as they are.
    [[nodiscard]] Signal gathered(const Signal& signal);

    /// Its points last as long as this.
    [[nodiscard]] mexp_waveform waveformOf(int index);

    /// The waves that operations have read or made, until they are taken from here.
    std::vector<const Wave*> worked;

private:
    struct Shape {
        std::optional<Waveform> waveform = {};
        std::shared_ptr<const Wave> wave = nullptr;
        bool isSource = false;
        std::string fault = {};
        Operation operation = {};
        std::vector<Signal> arguments = {};  ///< Only if it is postponed.
    };

    /// What `make` gives, the first time that this key is asked for.
    template <class Make>
    Signal remembered(std::vector<double> key, const Make& make);
    Signal added(Shape shape);
    std::shared_ptr<const Wave> waveOf(int index, bool keeps);
    Wave work(const Operation& operation, std::span<const Signal> arguments);

    double stop_;
    double tolerance_;
    std::deque<Shape> shapes_;
    std::map<std::string, Signal> known_;
};

}  // namespace signals

// What the waveforms of mexp/plugin.h mean. The engine, the formulas that read a source, and the breakpoints that
// ngspice is given all take it from here.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "waveform/signal.hpp"

namespace mexp {

struct WaveformFault {
    std::string words;        ///< To follow "the waveform".
    bool isDeclined = false;  ///< It has a meaning, but cannot be put into pieces.
};

/// The rest of this file takes only waveforms without one.
[[nodiscard]] std::optional<WaveformFault> faultOf(const Waveform& waveform);

/// In its own units, with each level of a PULSE or a PWL exact. It holds up to `stop`.
[[nodiscard]] Signal signalOf(const Waveform& waveform, double stop);

/// waveform = offset + scale * unit, where the unit waveform is of order 1.
struct Levels {
    double offset = 0;
    double scale = 1;
};

/// A waveform apart from its levels, which many sources may share. It refers to the waveform.
class UnitWaveform {
public:
    explicit UnitWaveform(const Waveform& waveform);

    /// If the scale is 0, the waveform is its offset, and no other member may be used.
    [[nodiscard]] Levels levels() const { return levels_; }

    /// Whether the other can stand for this one, but for rounding. Those that can hardly ever differ in their hash.
    [[nodiscard]] bool equals(const UnitWaveform& other) const;
    [[nodiscard]] std::uint64_t hash() const;

    [[nodiscard]] Signal signal(double stop) const;

private:
    /// The parameters, and then the points.
    [[nodiscard]] std::size_t numberCount() const;

    struct Number {
        double value = 0;
        bool isScaled = false;  ///< And so rounded.
    };

    [[nodiscard]] Number number(std::size_t index) const;

    const Waveform* waveform_;
    Levels levels_;
};

}  // namespace mexp

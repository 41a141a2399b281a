// Between the plugin's waveforms and waves. Both ways throw Unfit.
#pragma once

#include "mexp/plugin.h"
#include "signals/wave.hpp"

namespace signals {

/// With points of its own.
struct Waveform {
    [[nodiscard]] mexp_waveform view() const {
        mexp_waveform waveform = head;
        waveform.points = points.data();
        waveform.point_count = points.size() / 2;
        return waveform;
    }

    mexp_waveform head{};
    std::vector<double> points = {};
};

/// Of any kind that a V or I source has.
[[nodiscard]] Wave waveOf(const mexp_waveform& waveform, double stop);

/// Of a wave with exact pieces alone. It is a PWL if they are lines, so that the plugin groups it with others.
[[nodiscard]] Waveform waveformOf(const Wave& wave);

}  // namespace signals

// Between the waveforms of the C interface and those of the library.
#pragma once

#include <algorithm>

#include "mexp/circuit.hpp"
#include "mexp/plugin.h"

[[nodiscard]] inline mexp::Waveform copyOf(const mexp_waveform& waveform) {
    return {static_cast<mexp::WaveformKind>(waveform.kind),
            std::to_array(waveform.parameters),
            {waveform.points, waveform.points + 2 * waveform.point_count}};
}

[[nodiscard]] inline mexp_waveform viewOf(const mexp::Waveform& waveform) {
    mexp_waveform view{static_cast<int32_t>(waveform.kind), {}, waveform.points.data(), waveform.points.size() / 2};
    std::ranges::copy(waveform.parameters, view.parameters);
    return view;
}

#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "krylov/modal_system.hpp"
#include "transient/channel.hpp"

namespace mexp {

/// A span of time over which the probes are a constant plus the responses of a few channels, each from rest.
/// The strategies differ only in the windows they lay out.
struct Window {
    struct Part {
        std::shared_ptr<Channel> channel;
        Index port = 0;  ///< Its drive, or, for a transposed channel, its probe.
    };

    double begin = 0;
    double end = 0;
    bool endsAtCorner = false;
    std::vector<Part> parts;
    std::vector<Drive> drives;  ///< With transposed channels, the first are the problem's signals, in order.
    double driveNorm = 0;       ///< With transposed channels: |γ s| of all signals together.
    Matrix constant;            ///< One column.

    /// The state, less the channels' part, is origin + drift (t - begin) / γ. `drift` may be empty.
    Vector origin;
    Vector drift;

    /// Accuracy is checked from this long after each corner on, so no point is added nearer to one.
    double resolution = 0;
};

[[nodiscard]] inline bool isExact(const Window& window) {
    return std::ranges::all_of(window.parts, [](const auto& part) { return part.channel->basis.exhausted(); });
}

/// The sum of a window's fine models.
[[nodiscard]] inline std::unique_ptr<ModalSystem> combine(const Window& window) {
    const Spectrum nothing;
    std::vector<Term> terms;
    std::vector<Drive> drives = window.drives;
    for (const auto& [channel, port] : window.parts) {
        terms.push_back({&channel->fine.value(), &channel->readout, port, channel->side == Side::transposed});
    }
    terms.push_back({&nothing, &window.constant, std::ssize(drives), false});
    drives.push_back({.offset = 1});
    return std::make_unique<ModalSystem>(terms, drives, window.constant.rows());
}

}  // namespace mexp

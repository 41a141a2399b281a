#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "modal/modal_system.hpp"
#include "transient/model/reduced_model.hpp"
#include "transient/tolerance/tolerance.hpp"

namespace mexp {

/// A span of time over which the probes are a constant plus the responses of a few models, each from rest.
/// The strategies differ only in the windows they lay out.
struct Window {
    struct Part {
        std::shared_ptr<ReducedModel> model;
        Index index = 0;  ///< Its drive, or, for a transposed model, its probe.
    };

    double begin = 0;
    double end = 0;
    bool endsAtBreakpoint = false;
    std::vector<Part> parts;
    std::vector<Drive> drives;  ///< With transposed models, the first are the problem's signals, in order.
    double driveNorm = 0;       ///< With transposed models: |γ s| of all signals together.
    Matrix constant;            ///< One column.

    /// The state, less the models' part, is origin + drift (t - begin) / γ. `drift` may be empty.
    Vector origin;
    Vector drift;

    /// Accuracy is checked from this long after each breakpoint on, so no point is added nearer to one.
    double resolution = 0;

    /// The models have passed behind the breakpoints that are sampled, and are now checked behind all.
    bool isSearched = false;
};

/// A step ends at the next breakpoint if it can. Two equal steps are better than a long one and a sliver.
inline void endAtOrBefore(Window& window, double breakpoint, double longest) {
    const double room = breakpoint - window.begin;
    window.endsAtBreakpoint = room <= longest;
    window.end = window.endsAtBreakpoint ? breakpoint : window.begin + std::min(longest, room / 2);
}

[[nodiscard]] inline bool isExact(const Window& window) {
    return std::ranges::all_of(window.parts, [](const auto& part) { return part.model->isExact(); });
}

/// The models here that are new, or whose growth was interrupted.
[[nodiscard]] inline std::vector<ReducedModel*> unfinishedModels(const Window& window) {
    std::vector<ReducedModel*> models;
    for (const Window::Part& part : window.parts) {
        if (!part.model->holder && part.model->order() != part.model->basis.dimension()) {
            models.push_back(part.model.get());
        }
    }
    return models;
}

[[nodiscard]] inline Index highestOrder(const Window& window) {
    Index order = 0;
    for (const Window::Part& part : window.parts) {
        order = std::max(order, part.model->order());
    }
    return order;
}

/// Where a run stands. It is handed from one way of solving to another, and from one stage to the next.
struct Position {
    double time = 0;
    Vector state;
    Vector values;        ///< The probes just before that time; empty if they are not known.
    Tolerance tolerance;  ///< The one that holds from there on.
};

/// A window that has met the tolerance, with only what it takes to evaluate it.
struct Segment {
    std::shared_ptr<const ModalSystem> system;
    double begin = 0;
    double end = 0;
    bool endsAtBreakpoint = false;
    double resolution = 0;
    double blind = 0;  ///< Envelopes of a relaxed tolerance pass over so long after each breakpoint.
};

/// The sum of a window's fine models.
[[nodiscard]] inline std::unique_ptr<ModalSystem> combine(const Window& window) {
    const Spectrum nothing;
    std::vector<Summand> terms;
    std::vector<Drive> drives = window.drives;
    for (const auto& [model, index] : window.parts) {
        terms.push_back({&model->fine.spectrum.value(), &model->readoutOf(model->fine), index,
                         model->side == Side::transposed, &model->fine.overshoot});
    }
    terms.push_back({&nothing, &window.constant, std::ssize(drives), false});
    drives.push_back({.offset = 1});
    return std::make_unique<ModalSystem>(terms, drives, window.constant.rows());
}

}  // namespace mexp

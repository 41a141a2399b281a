#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mexp/circuit.hpp"
#include "support/interruption.hpp"
#include "support/times.hpp"
#include "transient/model/window.hpp"

namespace mexp {

struct Flip {
    double time = 0;
    std::size_t relay = 0;
    bool closes = false;
};

/// Switches that always move together.
struct Relay {
    enum Region { below = -1, band = 0, above = 1 };

    void start(double control);

    /// The band holds its edges.
    [[nodiscard]] Region regionOf(double control) const;

    /// A control that only tends to an edge never reaches it, and so stays in its region.
    [[nodiscard]] Region regionAfter(double control) const;

    [[nodiscard]] double edgeNear(double control) const;

    /// Whether it is within this share of its size of an edge.
    [[nodiscard]] bool isWithin(double share, double control) const;

    Switch model;
    std::vector<std::size_t> members;
    double size = 0;
    Region region = band;
    bool isClosed = false;
    bool wasClosed = false;  ///< At the start.
    double lastFlip = 0;
    double latest = 0;           ///< The control at the end of the last piece.
    double stirredAt = never;    ///< When the control was set in motion on an edge, while it is still near that;
    double stirredFrom = 0;      ///< and the edge.
    double unsureSince = never;  ///< A flip after which the control has stayed near the edge.
};

/// Follows the relays through a segment of a run that lasts for `span`, and whose probes are their controls. If one
/// lingers so near to its threshold that the error of its model could decide a flip, it stops and says so. Throws
/// Declined.
[[nodiscard]] std::optional<std::string> findCrossings(const Circuit& circuit, double span, const Segment& segment,
                                                       std::vector<Relay>& relays, std::vector<Flip>& flips,
                                                       Interruption& interruption);

}  // namespace mexp

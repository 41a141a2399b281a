#pragma once

#include <span>
#include <vector>

#include "modal/interpolation_error.hpp"
#include "modal/response.hpp"
#include "transient/model/window.hpp"

namespace mexp {

/// A curve in pieces, end to end, in Bézier's form: parabola k goes from point 2k to point 2k + 2, with point 2k + 1 as
/// its control point, between times[k] and times[k + 1]. So it lies within the hull of its points. A jump is a parabola
/// of no length.
struct Parabolas {
    Matrix points;  ///< A column each.
    std::vector<double> times;
};

/// The weights W for which  Σ_k a_k W_k = ∫ a b dt,  where a and b are curves on these parabolas, and b has these
/// points.
[[nodiscard]] Matrix integrationWeights(const Matrix& points, std::span<const double> times);

/// Follows the modal state of a segment by parabolas, so closely that the watched probes are within a share of their
/// tolerance.
class ParabolaSampler {
public:
    /// `weights` holds 1 / tolerance for the last outputs of the segment. For its `blind` after each breakpoint the
    /// outputs are taken to be what they are then; if it is 0, that time follows from the segment's resolution.
    ParabolaSampler(const Problem& problem, Segment segment, const Vector& weights);

    [[nodiscard]] const Segment& segment() const { return segment_; }
    [[nodiscard]] auto state() const { return response_.state().head(segment_.system->size()); }
    [[nodiscard]] double time() const { return response_.time(); }

    /// Goes on to this time, without any parabolas.
    void skipTo(double time);

    /// The next parabolas, up to this time or to so many.
    [[nodiscard]] Parabolas next(double until, Index mostParabolas);

    void reweigh(const Vector& weights);

private:
    [[nodiscard]] Vector meanUpTo(double end);
    [[nodiscard]] double nextLength(double room);

    Segment segment_;
    Response response_;
    InterpolationError bounds_;
    Vector weights_;  ///< Those of the bounds.
    double near_;     ///< So long after a breakpoint there is one parabola,
    bool isJump_;
    bool isBlind_;       ///< which then starts at the value that it ends with.
    double breakpoint_;  ///< The last one so far, or the segment's start.
    double length_;      ///< `near_` times a power of two, so that the propagator's factors serve again.
};

}  // namespace mexp

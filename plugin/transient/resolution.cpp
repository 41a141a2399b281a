#include "transient/resolution.hpp"

#include <algorithm>
#include <cmath>

#include "krylov/bend_bound.hpp"
#include "krylov/response.hpp"
#include "linalg/dense.hpp"
#include "transient/text.hpp"
#include "transient/thinner.hpp"

namespace mexp {

namespace {

/// As shares of the deck's finest time scale.
struct Nearest {
    double afterJump;  ///< How soon after a jump its point is written.
    double finest;     ///< How near to a corner lines follow a waveform at most.
};
constexpr Nearest forApproximateModels{1e-4, 1e-6};
constexpr Nearest forExactModels{1e-6, 1e-9};

/// A grid time nearer than this share to a corner is the corner, off by the drift of summed steps.
constexpr double driftResolution = 1e-4;

/// So many corners of a window are looked at. Waveforms with more repeat themselves.
constexpr int cornersLookedAt = 50'000;

/// Straight lines need about this many points per radian of ringing, at the default reltol.
constexpr double pointsPerRadian = 4;

/// A few samples miss some of a bend, so they are held to this many tolerances.
constexpr double sampledLimit = 0.6;

/// Finds how long a line from a corner may be.
class LineProbe {
public:
    LineProbe(const ModalSystem& system, const Vector& weights) : system_(&system), weights_(&weights) {}

    [[nodiscard]] Vector valuesOf(const Vector& state) const {
        Vector values(weights_->size());
        multiply(system_->outputs, state.head(system_->size()), values);
        return values;
    }

    [[nodiscard]] bool differ(const Vector& one, const Vector& other) const {
        return (one - other).cwiseAbs().cwiseProduct(*weights_).maxCoeff() > sampledLimit;
    }

    /// The longest of length, length / 2, ... over which the samples at the shorter ones lie on the line.
    double longestLine(Response& response, BendBound& bends, double length, double shortest) const {
        const double* state = response.state().data();
        Index count = 1;
        for (double offset = length; offset > shortest && bends.over(state, offset).fromLine > sampledLimit;
             offset /= 2) {
            ++count;
        }
        Matrix states(system_->stateSize(), count + 1);
        states.col(count) = response.state();
        for (Index k = 0; k < count; ++k) {
            response.propagator().advance(state, std::ldexp(length, -static_cast<int>(k)), states.col(k).data());
        }
        Matrix values(weights_->size(), count + 1);
        multiply(system_->outputs, states.topRows(system_->size()), values);
        Index end = 0;
        for (Index inner = 1; inner < count;) {
            const double share = std::ldexp(1.0, static_cast<int>(end - inner));
            const double distance =
                distanceFromLine(&values(0, count), &values(0, inner), &values(0, end), share, *weights_);
            inner = distance > sampledLimit ? ++end + 1 : inner + 1;
        }
        return std::ldexp(length, -static_cast<int>(end));
    }

private:
    const ModalSystem* system_;
    const Vector* weights_;
};

}  // namespace

double gridResolution(const Problem& problem, const Window& window, double gamma) {
    const Analysis& analysis = *problem.analysis;
    const double drift = driftResolution * problem.finestScale;
    double resolution = std::min(problem.finestScale, window.end - window.begin) / 2;
    CornerWalk walk = walkOf(window.drives, window.begin);
    double corner = window.begin;
    for (int count = 0; count < cornersLookedAt && corner < window.end; ++count) {
        const double steps =
            std::max(0.0, std::ceil((withinRounding(corner) + drift - analysis.writeFrom) / analysis.step));
        resolution = std::min(resolution, analysis.writeFrom + steps * analysis.step - corner);
        if (!analysis.plainGrid && walk.nextCorner() >= analysis.writeFrom) {
            resolution = std::min(resolution, walk.nextCorner() - corner);
        }
        corner = walk.nextCorner();
        if (corner < window.end) {
            walk.cross(corner);
        }
    }
    resolution = std::min(std::max(resolution, drift), problem.canRing ? gamma : never);
    return std::max(resolution, timeResolution * window.end);
}

double lineResolution(const Problem& problem, const Window& window, const ModalSystem& system, const Vector& weights,
                      const Vector& before) {
    if (window.end < problem.analysis->writeFrom || problem.probes() == 0) {
        return window.resolution;
    }
    const bool lines = !problem.analysis->plainGrid;
    const auto shareOfFinest = [&](double share) {
        return std::max(share * problem.finestScale, timeResolution * window.end);
    };
    const Nearest nearest = isExact(window) ? forExactModels : forApproximateModels;
    const double finest = shareOfFinest(nearest.finest);
    const double afterJump = shareOfFinest(nearest.afterJump);
    const LineProbe probe(system, weights);
    BendBound bends(system, weights);
    Response response(system, window.begin, window.end);
    double resolution = isExact(window) ? std::min(window.resolution, afterJump) : window.resolution;
    if (resolution > afterJump && (before.size() == 0 || probe.differ(before, probe.valuesOf(response.state())))) {
        resolution = afterJump;
    }
    // After the first corners, one is looked at closely only if its bounds pass those of the harmless ones by a factor.
    // Those of the very first do not count, as the start's transient inflates them.
    constexpr int cornersUntrusted = 128;
    constexpr int cornersAlwaysClose = 256;
    constexpr double sharper = 1.2;
    double harmlessBend = sampledLimit;
    double harmlessJump = sampledLimit;
    for (int corner = 0; corner < cornersLookedAt; ++corner) {
        const bool close = corner < cornersAlwaysClose;
        const double trust = corner < cornersUntrusted ? 0 : sharper;
        const double* state = response.state().data();
        const double duration = window.end - std::max(response.time(), problem.analysis->writeFrom);
        if (lines && corner < cornersLookedAt / 100 &&
            pointsPerRadian * bends.longestRinging(state, duration) > mostPoints) {
            throw Declined("the waveforms ring too fast and too long to be followed by " + brief(mostPoints) +
                           " points; with .options interp only the grid is written");
        }
        if (lines && resolution > finest &&
            bends.over(state, 2 * resolution).fromLine > (close ? sampledLimit : harmlessBend)) {
            resolution = std::max(finest, probe.longestLine(response, bends, 2 * resolution, finest) / 2);
            harmlessBend = std::max(harmlessBend, trust * bends.over(state, 2 * resolution).fromLine);
        }
        if (withinRounding(response.nextCorner()) >= window.end || !response.advanceTowards(response.nextCorner())) {
            break;
        }
        const Vector left = response.state();
        response.cross();
        if (const double jump = bends.between(left.data(), state);
            resolution > afterJump && jump > (close ? sampledLimit : harmlessJump)) {
            resolution = probe.differ(probe.valuesOf(left), probe.valuesOf(response.state())) ? afterJump : resolution;
            harmlessJump = std::max(harmlessJump, trust * jump);
        }
    }
    return resolution;
}

}  // namespace mexp

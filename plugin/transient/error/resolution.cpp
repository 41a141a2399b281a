#include "transient/error/resolution.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "linalg/dense.hpp"
#include "modal/interpolation_error.hpp"
#include "modal/response.hpp"
#include "support/text.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {

namespace {

/// How near to a breakpoint lines follow a waveform at most, as a share of the deck's finest time scale.
constexpr double nearestLine = 1e-6;

/// The same for exact models, and how soon after a jump their point is written.
constexpr double nearestExactLine = 1e-9;
constexpr double exactAfterJump = 1e-6;

/// A grid time nearer than this share to a breakpoint is the breakpoint, off by the drift of summed steps.
constexpr double driftResolution = 1e-4;

/// So many breakpoints of a window are looked at for its lines. Waveforms with more repeat themselves.
constexpr int breakpointsLookedAt = 50'000;

/// Once a finer resolution is called for, a model has to grow and be looked at again. The first so many will do until
/// then.
constexpr int breakpointsBeforeGrowth = 16;

/// Straight lines need about this many points per radian of ringing, at the default reltol.
constexpr double pointsPerRadian = 4;

/// A few samples miss some of a bend, so they are held to this many tolerances.
constexpr double sampledLimit = 0.6;

/// Ramps are looked for behind the first breakpoints, until so many values have been.
constexpr Index rampValuesLookedAt = 1'000'000;

/// Finds how long a line from a breakpoint may be.
class LineFinder {
public:
    LineFinder(const ModalSystem& system, const Vector& weights) : system_(&system), weights_(&weights) {}

    [[nodiscard]] Vector valuesOf(const Vector& state) const {
        Vector values(weights_->size());
        multiply(outputs(), state.head(system_->size()), values);
        return values;
    }

    [[nodiscard]] bool differ(const Vector& one, const Vector& other) const {
        return (one - other).cwiseAbs().cwiseProduct(*weights_).maxCoeff() > sampledLimit;
    }

    /// The longest of length, length / 2, ... over which the samples at the shorter ones lie on the line.
    double longestLine(Response& response, InterpolationError& bends, double length, double shortest) {
        if (isLikeStraight(response.state(), bends, length)) {
            return length;
        }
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
        multiply(outputs(), states.topRows(system_->size()), values);
        Index end = 0;
        double furthest = 0;
        for (Index inner = 1; inner < count;) {
            const double share = std::ldexp(1.0, static_cast<int>(end - inner));
            const double distance =
                distanceFromLine(&values(0, count), &values(0, inner), &values(0, end), share, *weights_);
            furthest = std::max(furthest, distance);
            inner = distance > sampledLimit ? ++end + 1 : inner + 1;
        }
        if (end == 0 && std::ssize(straight_) < weights_->size() / outputsPerStraight) {
            straight_.push_back({response.state(), length, furthest});
        }
        return std::ldexp(length, -static_cast<int>(end));
    }

    /// The longest of length, length / 2, ... over which none of the first outputs moves further than a line may.
    [[nodiscard]] double longestRamp(Response& response, double length, Index written, double reltol) const {
        Matrix states(system_->stateSize(), 2);
        states.col(0) = response.state();
        response.propagator().advance(response.state().data(), length, states.col(1).data());
        Vector change(written);
        multiply(outputs().topRows(written), (states.col(1) - states.col(0)).head(system_->size()), change);
        const double move =
            change.cwiseAbs().cwiseProduct(weights_->head(written)).maxCoeff() * reltol / rampShare(reltol);
        return move > 1 ? length / std::exp2(std::ceil(std::log2(move))) : never;
    }

private:
    /// A state from which the samples were found to be within `distance` of the line.
    struct Straight {
        Vector state;
        double length;
        double distance;
    };

    /// Comparing with one of those costs about as much as sampling so many outputs.
    static constexpr Index outputsPerStraight = 32;

    /// Waveforms repeat themselves. The bound is loose, but that of the difference from a like state is small.
    [[nodiscard]] bool isLikeStraight(const Vector& state, InterpolationError& bends, double length) const {
        return std::ranges::any_of(straight_, [&](const Straight& known) {
            const Vector difference = state - known.state;
            return known.length == length &&
                   known.distance + bends.over(difference.data(), length).fromLine <= sampledLimit;
        });
    }

    [[nodiscard]] Eigen::Ref<const Matrix> outputs() const { return system_->outputs.topRows(weights_->size()); }

    const ModalSystem* system_;
    const Vector* weights_;
    std::vector<Straight> straight_;
};

}  // namespace

double gridResolution(const Problem& problem, const Window& window, double gamma) {
    const Analysis& analysis = *problem.analysis;
    const double drift = driftResolution * problem.finestScale;
    double resolution = std::min(problem.finestScale, window.end - window.begin) / 2;
    BreakpointWalk walk = walkOf(window.drives, window.begin);
    double breakpoint = window.begin;
    for (Index count = 1; breakpoint < window.end && resolution > drift; ++count) {
        problem.interruption->checkNowAndThen(count);
        for (const double asked : analysis.extraTimes) {
            resolution = asked > withinRounding(breakpoint) ? std::min(resolution, asked - breakpoint) : resolution;
        }
        const double steps =
            std::max(0.0, std::ceil((withinRounding(breakpoint) + drift - analysis.writeFrom) / analysis.step));
        resolution = std::min(resolution, analysis.writeFrom + steps * analysis.step - breakpoint);
        if (problem.isContinuous() && walk.nextBreakpoint() >= analysis.writeFrom) {
            resolution = std::min(resolution, walk.nextBreakpoint() - breakpoint);
        }
        breakpoint = walk.nextBreakpoint();
        if (breakpoint < window.end) {
            walk.cross(breakpoint);
        }
    }
    resolution = std::min(std::max(resolution, drift), problem.canRing ? gamma : never);
    return std::max(resolution, timeResolution * window.end);
}

double lineResolution(const Problem& problem, const Window& window, const ModalSystem& system,
                      const Tolerance& tolerance, const Vector& before) {
    const double coarsest = window.resolution;
    if (window.end < problem.analysis->writeFrom || problem.probes() == 0 || tolerance.skipsRinging()) {
        return coarsest;
    }
    const bool isExact = mexp::isExact(window);
    Vector weights(problem.probes());
    weights.head(problem.written()) =
        (problem.isContinuous() && problem.analysis->plainGrid ? 0.0 : 1.0) * tolerance.lineWeights();
    weights.tail(problem.watched()) = tolerance.nearWeights();
    const bool lines = problem.isContinuous();
    const auto shareOfFinest = [&](double share) {
        return std::max(share * problem.finestScale, timeResolution * window.end);
    };
    const double finest = shareOfFinest(isExact ? nearestExactLine : nearestLine);
    const double afterJump = isExact ? shareOfFinest(exactAfterJump) : problem.jumpResolution(window.end);
    LineFinder finder(system, weights);
    InterpolationError bends(system, weights);
    Response response(system, window.begin, window.end);
    // The edge of a derived value can lie anywhere. A large circuit could not afford that.
    const bool followsEdges = lines && problem.analysis->derivedCount > 0 && !problem.isLarge();
    double resolution = isExact || followsEdges ? std::min(coarsest, afterJump) : coarsest;
    if (resolution > afterJump && (before.size() == 0 || finder.differ(before, finder.valuesOf(response.state())))) {
        resolution = afterJump;
    }
    // After the first breakpoints, one is looked at closely only if its bounds pass those of the harmless ones by a
    // factor. Those of the very first do not count, as the start's transient inflates them.
    constexpr int breakpointsUntrusted = 128;
    constexpr int breakpointsAlwaysClose = 256;
    constexpr double sharper = 1.2;
    double harmlessBend = sampledLimit;
    double harmlessJump = sampledLimit;
    for (int breakpoint = 0; breakpoint < breakpointsLookedAt; ++breakpoint) {
        if (!isExact && resolution < coarsest && breakpoint >= breakpointsBeforeGrowth) {
            break;
        }
        const bool close = breakpoint < breakpointsAlwaysClose;
        const double trust = breakpoint < breakpointsUntrusted ? 0 : sharper;
        const double* state = response.state().data();
        const double duration = window.end - std::max(response.time(), problem.analysis->writeFrom);
        if (lines && breakpoint < breakpointsLookedAt / 100 &&
            pointsPerRadian * bends.longestRinging(state, duration) > mostPoints) {
            throw Declined("the waveforms ring too fast and too long to be followed by " + brief(mostPoints) +
                           " points; with .options interp only the grid is written");
        }
        if (lines && resolution > finest &&
            bends.over(state, 2 * resolution).fromLine > (close ? sampledLimit : harmlessBend)) {
            resolution = std::max(finest, finder.longestLine(response, bends, 2 * resolution, finest) / 2);
            harmlessBend = std::max(harmlessBend, trust * bends.over(state, 2 * resolution).fromLine);
        }
        if (const Index written = problem.written();
            lines && !isExact && written > 0 && resolution > finest && breakpoint * written < rampValuesLookedAt) {
            const double length =
                std::min(2 * resolution, std::min(response.nextBreakpoint(), window.end) - response.time());
            const double longest = finder.longestRamp(response, length, written, problem.options.reltol);
            resolution = std::min(resolution, std::max(finest, longest / 2));
        }
        if (withinRounding(response.nextBreakpoint()) >= window.end ||
            !response.advanceTowards(response.nextBreakpoint())) {
            break;
        }
        const Vector left = response.state();
        response.cross();
        if (const double jump = bends.between(left.data(), state);
            resolution > afterJump && jump > (close ? sampledLimit : harmlessJump)) {
            resolution =
                finder.differ(finder.valuesOf(left), finder.valuesOf(response.state())) ? afterJump : resolution;
            harmlessJump = std::max(harmlessJump, trust * jump);
        }
    }
    return resolution;
}

bool ringsOn(const Segment& segment, const Tolerance& tolerance, double gamma) {
    Response response(*segment.system, segment.begin, segment.end);
    while (!response.advanceTowards(segment.end)) {
    }
    InterpolationError bends(*segment.system, tolerance.allowedErrors().cwiseInverse());
    return bends.briefRinging(response.state().data(), gamma) > defaults::passiveMargin;
}

}  // namespace mexp

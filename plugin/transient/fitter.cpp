#include "transient/fitter.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "transient/growth.hpp"
#include "transient/resolution.hpp"
#include "transient/sample_times.hpp"
#include "transient/text.hpp"

namespace mexp {

namespace {

/// The estimate must be below this share of the tolerance: samples miss peaks, and where convergence is slow the fine
/// model is not much better than the coarse one. An active circuit can amplify what is left, so it gets less.
constexpr double passiveMargin = 0.3;
constexpr double activeMargin = 0.03;

/// Where a basis has reached its cap, models whose states differ by less than this share differ by rounding alone.
constexpr double stateNoise = 1e-11;

/// A round that leaves more than this share of the error shows a plateau. A wave, once it converges, does so faster.
constexpr double stagnation = 0.1;

/// A model that misses by this factor is not worth assessing again a few vectors later.
constexpr double farOff = 1e3;

void raise(StateScale& scale, const StateScale& other) {
    scale = {std::max(scale.energy, other.energy), std::max(scale.volts, other.volts),
             std::max(scale.amps, other.amps)};
}

}  // namespace

class Fitter::Attempt {
public:
    Attempt(Fitter& fitter, Window& window, const ShiftedSystem& system, const FitLimits& limits)
        : fitter_(fitter),
          problem_(*fitter.problem_),
          window_(window),
          system_(system),
          limits_(limits),
          swings_(*fitter.swings_) {}

    Fit run() {
        window_.resolution = gridResolution(problem_, window_, system_.gamma());
        layOutSamples();
        std::vector<Index> growing;
        for (Index k = 0; k < std::ssize(window_.parts); ++k) {
            if (channel(k).modelled != channel(k).basis.dimension()) {
                growing.push_back(k);
            }
        }
        while (true) {
            grow(growing);
            assess();
            if (!judge(growing)) {
                if (growing.empty()) {
                    return std::move(fit_);
                }
                continue;
            }
            std::unique_ptr<ModalSystem> combined = combine(window_);
            if (!sharpenResolution(*combined)) {
                accept(std::move(combined));
                return std::move(fit_);
            }
            layOutSamples();
        }
    }

private:
    [[nodiscard]] Channel& channel(Index part) const { return *window_.parts[part].channel; }
    [[nodiscard]] bool capped(Index part) const { return channel(part).modelled >= limits_.most; }
    [[nodiscard]] bool handsOn() const { return window_.end < problem_.analysis->stop; }

    /// A small circuit's bases are worth threads once they have grown large.
    [[nodiscard]] int workers() const {
        constexpr Index threadedDimension = 21;
        const bool large =
            std::ranges::any_of(window_.parts, [](auto& part) { return part.channel->modelled >= threadedDimension; });
        return large ? problem_.options.threads : fitter_.workers_;
    }

    void layOutSamples() {
        const std::vector<double> common = commonTimes(problem_, window_, system_.gamma());
        commonCount_ = std::ranges::count_if(common, [&](double time) { return time >= problem_.swingFrom; });
        SampleTimes forAll;
        assessments_.clear();
        for (const Window::Part& part : window_.parts) {
            const bool transposed = part.channel->side == Side::transposed;
            if (transposed && forAll.all.empty()) {
                forAll = timesFor(problem_, window_, window_.drives, common, system_.gamma());
            }
            assessments_.emplace_back(
                problem_, window_, part,
                transposed ? forAll
                           : timesFor(problem_, window_, {&window_.drives[part.port], 1}, common, system_.gamma()));
        }
    }

    void grow(const std::vector<Index>& growing) {
        std::vector<Channel*> channels(growing.size());
        std::ranges::transform(growing, channels.begin(), [&](Index part) { return &channel(part); });
        Growth{problem_, system_, limits_.first, limits_.most, !handsOn()}.grow(channels, workers(),
                                                                                fitter_.workspaces_);
    }

    void assess() {
        const Options& options = problem_.options;
        StateScale known = fitter_.scale_;
        raise(known, {0, options.vntol, options.abstol});
        inBlocks(std::ssize(assessments_), 1, workers(), *problem_.interruption,
                 [&](int /*worker*/, Index part, Index /*count*/) { assessments_[part].update(known); });
    }

    /// Takes the models' values at the last `count` common times into the swings.
    void measureSwings(Index count) {
        Matrix values(problem_.probes(), count);
        for (Index column = 0; column < count; ++column) {
            values.col(column) = window_.constant;
        }
        Vector magnitudes = window_.constant.cwiseAbs();
        for (const Assessment& assessment : assessments_) {
            assessment.addValues(values, magnitudes);
        }
        swings_ = *fitter_.swings_;
        swings_.include(values);
        swings_.includeTerms(magnitudes);
        endValues_ = count > 0 ? Vector(values.rightCols(1)) : Vector();
    }

    void measureState() {
        scale_ = fitter_.scale_;
        raise(scale_, {.energy = handsOn() ? window_.origin.norm() : 0});
        gains_ = fitter_.gains_;
        for (Index k = 0; k < std::ssize(assessments_); ++k) {
            if (!assessments_[k].finite && channel(k).basis.exhausted()) {
                throw Declined(overflowBefore(window_.end));
            }
            raise(scale_, assessments_[k].reached);
            if (handsOn()) {
                gains_ = gains_.cwiseMax(channel(k).gains);
            }
        }
    }

    /// The errors in units of the margin, under the present swings.
    struct Verdict {
        double probes = 0;
        double state = 0;
        bool residualsSmall = true;
        std::vector<double> blame;  ///< Per channel.

        [[nodiscard]] double worst() const { return residualsSmall ? std::max(probes, state) : never; }
    };

    Verdict weigh() {
        const double margin = problem_.equations.passive ? passiveMargin : activeMargin;
        const Vector weights = (margin * swings_.allowedErrors()).cwiseInverse();
        // An error in the state that is handed on may reach any probe later. Those of many windows add up at random.
        const Options& options = problem_.options;
        const double sharing = handsOn() ? std::sqrt(limits_.windows) : 0;
        const double tolerance = margin * options.tolerance;
        const double atProbes = handsOn() && problem_.probes() > 0 ? gains_.cwiseProduct(weights).maxCoeff() : 0;
        const double amperes = std::max(options.abstol, swings_.currentFloor());
        const auto weighState = [&](const StateScale& error) {
            constexpr double tiny = 1e-100;
            return sharing * std::max({error.energy * atProbes, error.energy / (tolerance * scale_.energy + tiny),
                                       error.volts / (tolerance * scale_.volts + margin * options.vntol + tiny),
                                       error.amps / (tolerance * scale_.amps + margin * amperes + tiny)});
        };
        Verdict verdict;
        Vector errors = Vector::Zero(problem_.probes());
        for (Index k = 0; k < std::ssize(assessments_); ++k) {
            const Assessment& assessment = assessments_[k];
            const bool rounding = capped(k) && assessment.endError.energy <= stateNoise * scale_.energy;
            const double ofState =
                handsOn() && assessment.residualSmall && !rounding ? weighState(assessment.endError) : 0;
            const auto own = assessment.errors.cwiseProduct(assessment.ownOf(weights));
            assessment.ownOf(errors) += own;
            verdict.state += ofState;
            verdict.residualsSmall = verdict.residualsSmall && assessment.residualSmall;
            verdict.blame.push_back(assessment.residualSmall ? std::max(own.size() > 0 ? own.maxCoeff() : 0, ofState)
                                                             : never);
        }
        verdict.probes = errors.size() > 0 ? errors.maxCoeff(&fit_.worstProbe) : 0;
        fit_.error = margin * verdict.probes;
        return verdict;
    }

    /// Whether the window is good. If not, lists the channels that are to blame and can still grow.
    bool judge(std::vector<Index>& growing) {
        measureState();
        // With many probes, measuring a window's swings costs more than its solves. Later steps of a march seldom add
        // much to the swings, so only their ends are measured, until a basis is at its cap.
        const bool first = window_.begin == problem_.analysis->begin || problem_.probes() < manyProbes;
        measureSwings(first ? commonCount_ : std::min<Index>(1, commonCount_));
        Verdict verdict = weigh();
        const bool lastChance =
            std::ranges::any_of(window_.parts, [&](auto& part) { return part.channel->modelled >= limits_.most; });
        if (!first && verdict.worst() > 1 && lastChance) {
            measureSwings(commonCount_);
            verdict = weigh();
        }
        growing.clear();
        if (verdict.worst() <= 1) {
            return true;
        }
        const bool stagnant = verdict.residualsSmall && verdict.worst() > stagnation * lastMiss_;
        fit_.quietFloor = stagnant ? swings_.quietFloor() : 0;
        lastMiss_ = verdict.worst();
        const auto plain =
            std::ranges::count_if(window_.parts, [](auto& part) { return part.channel->side == Side::plain; });
        const auto sharers = static_cast<double>(plain + (plain < std::ssize(assessments_) ? 1 : 0));
        for (Index k = 0; k < std::ssize(assessments_); ++k) {
            if (verdict.blame[k] > 1 / sharers && !capped(k)) {
                growing.push_back(k);
                channel(k).farOff = verdict.blame[k] > farOff;
            } else if (verdict.blame[k] > 1) {
                growing.clear();
                break;
            }
        }
        return false;
    }

    /// Lowers the resolution to what straight lines need, and tells whether the models must be assessed again.
    bool sharpenResolution(const ModalSystem& combined) {
        const double needed = lineResolution(problem_, window_, combined, swings_.lineWeights(), fitter_.lastValues_);
        return std::exchange(window_.resolution, needed) != needed && !isExact(window_);
    }

    void accept(std::unique_ptr<ModalSystem> combined) {
        fit_.system = std::move(combined);
        *fitter_.swings_ = std::move(swings_);
        fitter_.scale_ = scale_;
        Vector errors = Vector::Zero(problem_.probes());
        for (const Assessment& assessment : assessments_) {
            assessment.ownOf(errors) += assessment.errors;
        }
        fitter_.worstErrors_ = fitter_.worstErrors_.cwiseMax(errors);
        fitter_.gains_ = std::move(gains_);
        fitter_.lastValues_ = std::move(endValues_);
        if (!handsOn()) {
            return;
        }
        fit_.endState = window_.origin;
        if (window_.drift.size() > 0) {
            fit_.endState += (window_.end - window_.begin) / system_.gamma() * window_.drift;
        }
        for (Index k = 0; k < std::ssize(assessments_); ++k) {
            channel(k).basis.addCombination(assessments_[k].endCoordinates, fit_.endState);
        }
    }

    Fitter& fitter_;
    const Problem& problem_;
    Window& window_;
    const ShiftedSystem& system_;
    FitLimits limits_;
    std::vector<Assessment> assessments_;
    Index commonCount_ = 0;
    double lastMiss_ = 0;  ///< By what factor the round before missed.
    // The fitter's, with this window's models taken in. They count only once those are accepted.
    Swings swings_;
    StateScale scale_;
    Vector gains_;
    Vector endValues_;
    Fit fit_;
};

Fitter::Fitter(const Problem& problem, Vector startValues, Swings& swings)
    : problem_(&problem),
      swings_(&swings),
      gains_(Vector::Zero(problem.probes())),
      lastValues_(std::move(startValues)),
      worstErrors_(Vector::Zero(problem.probes())),
      workers_(problem.unknowns() >= threadedUnknowns ? problem.options.threads : 1),
      workspaces_(problem.options.threads) {}

Fit Fitter::fit(Window& window, const ShiftedSystem& system, const FitLimits& limits) {
    return Attempt(*this, window, system, limits).run();
}

void Fitter::solveAll(std::span<Solve> solves, Side side, const ShiftedSystem& system) {
    inBlocks(std::ssize(solves), Factorization::widestBlock, workers_, *problem_->interruption,
             [&](int worker, Index first, Index count) {
                 system.apply(solves.subspan(first, count), side, workspaces_[worker]);
             });
}

}  // namespace mexp

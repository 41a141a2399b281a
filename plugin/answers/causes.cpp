#include "answers/causes.hpp"

#include <algorithm>
#include <array>

#include "answers/signal_cubics.hpp"
#include "support/threads.hpp"

namespace mexp::answers {

namespace {

class CauseSearch {
public:
    CauseSearch(Study& study, std::span<const Extreme> extremes)
        : study_(&study), extremes_(extremes), counted_(study.sourcesThat(&Source::acts)) {
        std::vector<Extreme> voltages;
        for (const Extreme& extreme : extremes) {
            outputOf_.push_back(std::ranges::find(voltages, extreme.node, &Extreme::node) - voltages.begin());
            if (outputOf_.back() == std::ssize(voltages)) {
                voltages.push_back(extreme);
            }
            span_ = std::max(span_, extreme.time);
        }
        paths_ = pathsOf(study, counted_, voltages);
        initials_ = Vector::Zero(paths_.inputs.cols());
        for (Index row = 0; row < std::ssize(counted_); ++row) {
            initials_(row) = study.sources()[counted_[row]].initial;
        }
        constants_ = sharesAtStart();
    }

    /// A row for each input of the paths.
    [[nodiscard]] Matrix pass(const Resolution& resolution) {
        const Problem& problem = study_->problem();
        Matrix shares = constants_;
        std::vector<SignalCubics> cubics(extremes_.size(), SignalCubics(problem.excitation.signals));
        const int workers = problem.unknowns() >= threadedUnknowns ? problem.options.threads : 1;
        for (ImpulseResponse response(*study_, paths_, resolution, span_); response.advance();) {
            inRuns(std::ssize(extremes_), 1, workers, *problem.interruption,
                   [&](int /*worker*/, Index k, Index /*one*/) {
                       if (response.age() < extremes_[k].time) {
                           addChanges(response, k, cubics[k], shares.col(k));
                           addStart(response, k, shares.col(k));
                       }
                   });
        }
        return shares;
    }

    [[nodiscard]] Matrix bySource(const Matrix& shares) const {
        Matrix all = Matrix::Constant(std::ssize(study_->sources()) + 1, shares.cols(), std::nan(""));
        all(counted_, Eigen::all) = shares.topRows(std::ssize(counted_));
        if (!study_->startsAtRest()) {
            all.bottomRows(1) = shares.bottomRows(1);
        }
        return all;
    }

private:
    /// What needs no step: the sources' parts of the operating point, or else a voltage at time 0.
    [[nodiscard]] Matrix sharesAtStart() const {
        Matrix shares = Matrix::Zero(paths_.inputs.cols(), std::ssize(extremes_));
        const OperatingPointSystem* directCurrent = study_->directCurrent();
        Matrix gains = Matrix::Zero(shares.rows(), paths_.outputs.cols());
        for (Index output = 0; directCurrent != nullptr && output < gains.cols(); ++output) {
            gains.col(output) =
                paths_.inputs.transpose() * directCurrent->solve(paths_.outputs.col(output), Side::transposed);
        }
        for (Index k = 0; k < shares.cols(); ++k) {
            shares.col(k) = gains.col(outputOf_[k]).cwiseProduct(initials_);
            if (!study_->startsAtRest() && extremes_[k].time == 0) {
                shares(shares.rows() - 1, k) = extremes_[k].value;
            }
        }
        return shares;
    }

    void addChanges(const ImpulseResponse& response, Index k, SignalCubics& signals, Eigen::Ref<Vector> shares) const {
        const double step = response.step();
        const Eigen::Matrix4Xd& cubics = signals.on(extremes_[k].time - response.age() - step, step);
        const auto means = response.means(outputOf_[k]);
        for (Index row = 0; row < std::ssize(counted_); ++row) {
            for (const Excitation::Source& term : study_->sources()[counted_[row]].terms) {
                if (term.signal >= 0 && !cubics.col(term.signal).isZero(0)) {
                    shares(row) += term.scale * step * means.row(row).dot(momentsOfMeans() * cubics.col(term.signal));
                }
            }
        }
    }

    /// The initial values as steps at time 0, and the state. They all but cancel, so both come from one polynomial.
    void addStart(const ImpulseResponse& response, Index k, Eigen::Ref<Vector> shares) const {
        if (study_->startsAtRest()) {
            return;
        }
        const double left = (extremes_[k].time - response.age()) / response.step();
        const auto means = response.means(outputOf_[k]);
        const MeanWeights toValue = valueOfMeans(std::min(left, 1.0));
        shares += response.step() * initials_.cwiseProduct(means * (meansOfIntegral().transpose() * toValue));
        shares(shares.size() - 1) = means.bottomRows<1>().dot(toValue);
    }

    Study* study_;
    std::span<const Extreme> extremes_;
    std::vector<Index> outputOf_;       ///< For each extreme. A node's min and max share one.
    std::vector<std::size_t> counted_;  ///< The sources that are not 0.
    double span_ = 0;
    Paths paths_;
    Vector initials_;
    Matrix constants_;
};

}  // namespace

std::vector<Extreme> besideJumps(Study& study, std::span<const Extreme> given) {
    constexpr double share = 1e-2;
    constexpr double ofResolution = 1e-3;  // so near that the voltage has hardly moved on
    constexpr double ofRounding = 100;     // so far that some steps fit between
    const Problem& problem = study.problem();
    std::vector<Extreme> extremes(given.begin(), given.end());
    for (Extreme& extreme : extremes) {
        const double time = extreme.time;
        const auto mayJump = [&](const Signal& signal) {
            return withinRounding(signal.pieceAt(withinRounding(time)).begin) >= time &&
                   signal.jumpsBefore(problem.stop);
        };
        if (std::ranges::any_of(problem.excitation.signals, mayJump)) {
            std::array sides{extreme, extreme};
            sides[1].time += std::max(ofResolution * problem.jumpResolution(time), ofRounding * timeResolution * time);
            const Matrix shares = CauseSearch(study, sides).pass(resolutionFor(problem, sides, share, false));
            const bool isLater =
                2 * mismatch(study, extreme, shares.col(1).sum()) < mismatch(study, extreme, shares.col(0).sum());
            extreme = sides[isLater ? 1 : 0];
        }
    }
    return extremes;
}

Causes findCauses(Study& study, std::span<const Extreme> given) {
    const Problem& problem = study.problem();
    study.check(given);
    const std::vector<Extreme> extremes = besideJumps(study, given);
    const Goal goal{.firstShare = 1e-2, .enough = problem.options.reltol};
    CauseSearch search(study, extremes);
    Matrix shares;
    Miss miss = refine(study, goal, [&](double share, bool isFirst) {
        const Matrix before = std::exchange(shares, search.pass(resolutionFor(problem, extremes, share, isFirst)));
        Miss found;
        for (Index k = 0; k < shares.cols(); ++k) {
            const Extreme& extreme = extremes[k];
            found.include(mismatch(study, extreme, shares.col(k).sum()), extreme.node);
            const double change = isFirst ? 0 : (shares.col(k) - before.col(k)).lpNorm<Eigen::Infinity>();
            found.include(errorPerChange * change / study.scaleOf(extreme.swing), extreme.node);
        }
        return found;
    });
    miss.share += study.runError();  // The check cannot see below that.
    return {search.bySource(shares), miss};
}

}  // namespace mexp::answers

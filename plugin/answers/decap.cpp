#include "answers/decap.hpp"

#include <utility>

#include "answers/causes.hpp"
#include "answers/signal_cubics.hpp"
#include "support/threads.hpp"

namespace mexp::answers {

namespace {

/// A vector of all unknowns for each solve of a step.
using PerSolve = Eigen::Matrix<double, Eigen::Dynamic, meanCount>;

/// λ runs backward in time and v forward, and neither may be stored. So λ keeps its state at a few of its steps, and is
/// stepped again from each when v has come there.
class Checkpoints {
public:
    Checkpoints(Study& study, const Paths& paths, const Resolution& resolution, double time)
        : study_(&study), paths_(&paths), states_{Vector::Zero(study.problem().states())} {
        for (ImpulseResponse response(study, paths, resolution, time); response.advance(true);) {
            steps_.push_back(response.step());
            if (steps_.size() % stride_ == 0) {
                states_.push_back(response.states().front());
            }
            // The memory is least where the checkpoints take as much as the steps between two.
            if (states_.size() > 2 * stride_ * meanCount) {
                for (std::size_t k = 1; 2 * k < states_.size(); ++k) {
                    states_[k] = std::move(states_[2 * k]);
                }
                states_.resize((states_.size() + 1) / 2);
                stride_ *= 2;
            }
        }
    }

    /// Calls visit(the step's length, what the voltage owes to the right side of each solve) from time 0 on.
    void replay(const std::function<void(double, const PerSolve&)>& visit) {
        std::vector<PerSolve> influences(stride_);
        PerSolve means(study_->problem().unknowns(), meanCount);
        ShiftedSystem::Workspace workspace;
        for (; !states_.empty(); states_.pop_back()) {
            const std::size_t first = (states_.size() - 1) * stride_;
            const std::size_t count = std::min(stride_, steps_.size() - first);
            for (std::size_t k = 0; k < count; ++k) {
                study_->problem().interruption->check();
                const ShiftedSystem& system = study_->systemFor(steps_[first + k]);
                const auto drive = [&](int mean, std::span<Solve> solves) {
                    if (first + k == 0 && mean == 0) {
                        solves.front().injected = paths_->outputs.col(0) / system.gamma();
                    }
                };
                takeLongStep(system, Side::transposed, {&states_.back(), 1}, workspace, drive,
                             [&](int mean, std::span<Solve> /*solves*/) { means.col(mean) = workspace.block; });
                influences[k].noalias() = means * influenceOfMeans();
            }
            for (std::size_t k = count; k-- > 0;) {
                visit(steps_[first + k], influences[k]);
            }
        }
    }

private:
    Study* study_;
    const Paths* paths_;
    std::vector<double> steps_;
    std::vector<Vector> states_;  ///< Before the first step, and after every `stride_`.
    std::size_t stride_ = 1;
};

/// Without an operating point, a further capacitor starts at the voltage at which the analysis holds its node, or at 0.
Vector initialVoltages(Study& study) {
    const Problem& problem = study.problem();
    if (problem.analysis->start != Start::elements) {
        return study.start().solution;
    }
    Vector voltages = Vector::Zero(problem.unknowns() + 1);
    for (const HeldNode& held : problem.analysis->heldNodes) {
        voltages(held.node) = held.voltage;
    }
    return voltages.tail(problem.unknowns());
}

struct GainPass {
    Vector gains;
    double voltage = 0;  ///< At the end, less its value at rest.
};

/// A solve is  K y_j = C y_(j-1) + γ B u_j,  so a farad more at a node adds y_(j-1) - y_j to the right side there.
GainPass stepForward(Study& study, Checkpoints checkpoints, int node) {
    static const MeanWeights toEnd = valueOfMeans(1);
    const Problem& problem = study.problem();
    const bool isAtRest = study.startsAtRest();
    const Vector zero = Vector::Zero(problem.unknowns());
    Vector state = isAtRest ? Vector::Zero(problem.states()) : study.start().state;
    Vector unknowns = isAtRest ? zero : initialVoltages(study);
    const Vector initialSources = (isAtRest ? 0 : 1) * problem.sourcesBefore(0);
    SignalCubics signals(problem.excitation.signals);
    ShiftedSystem::Workspace workspace;
    Vector gains = zero;
    double time = 0;
    checkpoints.replay([&](double step, const PerSolve& influence) {
        const Eigen::Matrix4Xd& cubics = signals.on(std::exchange(time, time + step), step);
        Vector before = std::exchange(unknowns, zero);
        const auto drive = [&](int mean, std::span<Solve> solves) {
            Vector sources = initialSources;
            sources.head(problem.signals()) += meansOfCubic().row(mean) * cubics;
            solves.front().injected = problem.sources * sources;
        };
        const auto read = [&](int mean, std::span<Solve> /*solves*/) {
            const auto now = Vector::Map(workspace.block.data(), problem.unknowns());
            gains += influence.col(mean).cwiseProduct(before - now);
            unknowns += toEnd(mean) * now;
            before = now;
        };
        takeLongStep(study.systemFor(step), Side::plain, {&state, 1}, workspace, drive, read);
    });
    for (Index row = 0; row < gains.size(); ++row) {
        gains(row) = problem.equations.isCurrent[row] ? 0 : gains(row);
    }
    return {gains, unknowns(node - 1)};
}

}  // namespace

Gains findGains(Study& study, const Extreme& given) {
    const Problem& problem = study.problem();
    study.check({&given, 1});
    const Extreme extreme = besideJumps(study, {&given, 1}).front();
    const Paths paths = pathsOf(study, study.sourcesThat(&Source::varies), {&extreme, 1});
    Vector gains = Vector::Zero(problem.unknowns());
    if (extreme.time == 0) {
        return {gains, {}};
    }
    const Team team(problem.options.threads);
    const double atRest = study.voltagesAtRest()(extreme.node - 1);
    const Goal goal{
        .firstShare = 0.16, .enough = roughness * problem.options.reltol, .measure = "the largest gain for"};
    const Miss miss = refine(study, goal, [&](double share, bool isFirst) {
        const Resolution resolution = resolutionFor(problem, {&extreme, 1}, share, isFirst);
        GainPass pass = stepForward(study, Checkpoints(study, paths, resolution, extreme.time), extreme.node);
        const double change = (pass.gains - gains).lpNorm<Eigen::Infinity>();
        gains = std::move(pass.gains);
        Miss found{isFirst ? never : mismatch(study, extreme, atRest + pass.voltage), extreme.node};
        found.include(change == 0 ? 0 : errorPerChange * change / gains.lpNorm<Eigen::Infinity>(), extreme.node);
        return found;
    });
    return {gains, miss};
}

}  // namespace mexp::answers

#include "split/reduced/port_model.hpp"

#include <algorithm>
#include <utility>

namespace mexp {

namespace {

/// The first coarse model has this many vectors for each port, and this many more for the block as a whole.
constexpr Index firstPerPort = 3;
constexpr Index firstForBlock = 8;

/// A current alternates once it has turned back this often in a row, each time by this share of the largest change.
constexpr int turnsOfAlternation = 3;
constexpr double turningShare = 0.3;

}  // namespace

PortModel::PortModel(const Problem& problem, Index ports, ShiftCache& shifts, double gamma)
    : problem_(&problem),
      shifts_(&shifts),
      askedGamma_(gamma),
      direct_(problem.probes(), ports),
      readout_(problem.probes(), 0),
      basis_(openBasis(ports)),
      fine_(modelOf(firstPerPort * ports + firstForBlock, {})),
      currents_(Vector::Zero(ports)),
      lastChange_(Vector::Zero(ports)),
      turns_(Eigen::ArrayXi::Zero(ports)) {
    grow();
}

void PortModel::solveAll(std::span<Solve> solves) {
    const ShiftedSystem& system = shifts_->get(askedGamma_).system;
    entries_ = system.entries();
    std::vector<ShiftedSystem::Workspace> workspaces(problem_->options.threads);
    system.applyAll(solves, Side::plain, workspaces);
}

ArnoldiBasis PortModel::openBasis(Index ports) {
    std::vector<Solve> solves(ports);
    for (Index port = 0; port < ports; ++port) {
        solves[port].injected = Vector::Unit(ports, port);
    }
    solveAll(solves);
    std::vector<Vector> starts;
    for (Index port = 0; port < ports; ++port) {
        direct_.col(port) = solves[port].values;
        starts.push_back(std::move(solves[port].image));
    }
    return ArnoldiBasis(std::move(starts));
}

/// The bases are nested, so a smaller model's coordinates are the first of a larger one's.
PortModes PortModel::modelOf(Index order, const Vector& coordinates) {
    readout_.conservativeResize(Eigen::NoChange, std::max(order, basis_.dimension()));
    while (basis_.dimension() < order && basis_.waiting() > 0) {
        std::vector<Solve> solves(std::min(basis_.waiting(), order - basis_.dimension()));
        for (Index k = 0; k < std::ssize(solves); ++k) {
            solves[k].state = &basis_.vector(basis_.dimension() + k);
        }
        solveAll(solves);
        for (Solve& solve : solves) {
            problem_->interruption->check();
            readout_.col(basis_.dimension()) = solve.values;
            basis_.extend(std::move(solve.image));
        }
    }
    order = basis_.dimension();
    Vector padded = Vector::Zero(order);
    padded.head(coordinates.size()) = coordinates;
    std::optional<PortModes> modes =
        PortModes::of(basis_.projected(order), basis_.starts(order), readout_.leftCols(order),
                      shifts_->get(askedGamma_).system.gamma(), padded, *problem_->interruption);
    if (!modes) {
        throw Declined("its model cannot be taken apart into modes");
    }
    return std::move(*modes);
}

/// Each order is a third above the last, so that all decompositions together cost less than twice the last one.
/// Near the number of states it is that, as an exact model needs no second one.
Index PortModel::nextOrder() const {
    if (basis_.waiting() == 0) {
        return basis_.dimension();
    }
    const Index next = order() + std::max({order() / 3, 2 * basis_.waiting(), firstForBlock / 2});
    return next + next / 6 >= problem_->states() ? problem_->states() : next;
}

void PortModel::grow() {
    if (nextOrder() == order()) {
        return;
    }
    PortModes finer = modelOf(nextOrder(), fine_.coordinates());
    coarse_ = std::exchange(fine_, std::move(finer));
    if (basis_.waiting() == 0) {
        coarse_.reset();
    }
}

void PortModel::prepare(double step, Hold hold) {
    step_ = step;
    fine_.prepare(step, hold, currents_);
    if (coarse_) {
        coarse_->prepare(step, hold, currents_);
    }
}

Vector PortModel::unmoved() const {
    return fine_.unmoved(currents_.size()) + direct_.topRows(currents_.size()) * currents_;
}

Matrix PortModel::impedances() {
    return fine_.slopes(currents_.size()) + direct_.topRows(currents_.size());
}

bool PortModel::alternates() const {
    return (turns_ >= turnsOfAlternation).any();
}

void PortModel::tryCurrents(const Vector& currents) {
    change_ = currents - currents_;
    fine_.tryChange(change_);
    if (coarse_) {
        coarse_->tryChange(change_);
    }
}

Vector PortModel::atEnd(Index rows) const {
    return fine_.atEnd(rows) + direct_.topRows(rows) * (currents_ + change_);
}

Vector PortModel::atMiddle(Index rows) {
    return fine_.atMiddle(rows) + direct_.topRows(rows) * (currents_ + change_ / 2);
}

Vector PortModel::errorsOfCurvature(Index rows) const {
    const Vector slopes = lastStep_ > 0 ? Vector(lastChange_ / lastStep_) : lastChange_;
    return fine_.ofCurvature((change_ / step_ - slopes) / (step_ + lastStep_), rows).cwiseAbs();
}

Vector PortModel::errorsOfOrder(Index rows) const {
    return coarse_ ? Vector((fine_.atEnd(rows) - coarse_->atEnd(rows)).cwiseAbs()) : Vector(Vector::Zero(rows));
}

void PortModel::accept() {
    fine_.accept();
    if (coarse_) {
        coarse_->accept();
    }
    currents_ += change_;
    // Beside the largest change, so that rounding at a quiet port does not count.
    const double least = change_.size() > 0
                             ? turningShare * std::max(change_.cwiseAbs().maxCoeff(), lastChange_.cwiseAbs().maxCoeff())
                             : 0;
    const auto turned = change_.array() * lastChange_.array() < -least * least;
    turns_ = (turned && (turns_ < turnsOfAlternation)).select(turns_ + 1, 0);
    lastChange_ = change_;
    lastStep_ = step_;
}

/// x = K^-1 (γ P j + F V p)
Vector PortModel::solution() {
    Vector state = Vector::Zero(problem_->states());
    basis_.addCombination(fine_.coordinates(), state);
    Solve solve;
    solve.state = &state;
    solve.injected = currents_;
    ShiftedSystem::Workspace workspace;
    shifts_->get(askedGamma_).system.apply({&solve, 1}, Side::plain, workspace);
    return workspace.block.col(0);
}

}  // namespace mexp

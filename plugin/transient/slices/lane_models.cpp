#include "transient/slices/lane_models.hpp"

#include <algorithm>
#include <array>
#include <iterator>

#include "modal/response.hpp"

namespace mexp {

LaneModels::LaneModels(const Problem& problem)
    : state(problem.states()),
      values(problem.signals() + 1),
      slopes(problem.signals() + 1),
      problem_(&problem),
      charges_(problem.equations.capacitanceFactor.transpose()),
      sources_(problem.signals() + 1),
      unknowns_(problem.unknowns()),
      drift_(problem.states()),
      basis_(problem.states()),
      firstProbes_(problem.probes()),
      driftProbes_(problem.probes()),
      basisProbes_(problem.probes()) {}

/// As in ShiftedSystem::apply, the unknowns become K⁻¹ (F from + γ B sources).
void LaneModels::solve(LaneRows from, const LaneBlock* sources) {
    gatherLanes(charges_, from, unknowns_.rows());
    for (Index source = 0; sources != nullptr && source < sources->size(); ++source) {
        const PerLane weights = gamma() * sources->all().col(source);
        for (SparseMatrix::InnerIterator entry(problem_->sources, source); entry; ++entry) {
            unknowns_.all().col(entry.row()) += entry.value() * weights;
        }
    }
    system_->solve(unknowns_, scratch_, used_);
}

/// A backward Euler step under `sources_`, of which only the state's change is kept.
void LaneModels::differenceStep(const LaneBlock& from, LaneRows change, LaneBlock& probes) {
    const Readout& readout = problem_->readout;
    solve(from.rows(), &sources_);
    gatherLanes(problem_->equations.capacitanceFactor, unknowns_.rows(), change, 1, from.rows(), -1);
    if (!readsProbes_) {
        return;
    }
    gatherLanes(readout.fromUnknowns, unknowns_.rows(), probes.rows());
    if (readout.fromStateSlopes.nonZeros() > 0) {
        gatherLanes(readout.fromStateSlopes, change, probes.rows(), 1 / gamma(), probes.rows());
    }
    if (readout.fromSources.nonZeros() > 0) {
        gatherLanes(readout.fromSources, sources_.rows(), probes.rows(), 1, probes.rows());
    }
}

void LaneModels::open(const ShiftedSystem& system, const Vector* restValues, Index used, Precision precision) {
    system_ = &system;
    readsProbes_ = restValues != nullptr;
    used_ = used;
    precision_ = readsProbes_ && problem_->readout.fromStateSlopes.nonZeros() > 0 ? Precision::full : precision;
    truncations_.clear();
    basis_.clear(precision_);
    basisProbes_.clear(precision_);
    sources_.all() = values.all() + gamma() * slopes.all();
    differenceStep(state, drift_.rows(), firstProbes_);
    if (restValues != nullptr) {
        firstProbes_.all().rowwise() += restValues->array().transpose();
    }
    sources_.all() = gamma() * slopes.all();
    differenceStep(drift_, basis_.room(), driftProbes_);
    basis_.extend();
}

void LaneModels::grow(Index order) {
    const Readout& readout = problem_->readout;
    while (basis_.dimension() < order) {
        problem_->interruption->check();
        const LaneRows last = basis_.vectors().back();
        const LaneRows image = basis_.room();
        solve(last, nullptr);
        gatherLanes(problem_->equations.capacitanceFactor, unknowns_.rows(), image);
        if (readsProbes_) {
            const LaneRows probes = basisProbes_.push();
            gatherLanes(readout.fromUnknowns, unknowns_.rows(), probes);
            if (readout.fromStateSlopes.nonZeros() > 0) {
                gatherLanes(readout.fromStateSlopes, image, probes, 1 / gamma(), probes);
                gatherLanes(readout.fromStateSlopes, last, probes, -1 / gamma(), probes);
            }
        }
        basis_.extend();
    }
}

std::shared_ptr<const ModalSystem> LaneModels::truncation(Index lane, Index order) {
    const Index size = std::min(order, basis_.rank(lane));
    const auto [place, isNew] = truncations_.try_emplace({lane, size});
    if (!isNew) {
        return place->second;
    }
    const std::optional<Spectrum> spectrum =
        decompose(basis_.projected(lane, size), basis_.factor(lane, 1)(0, 0), {gamma(), true, problem_->span()});
    if (!spectrum) {
        return nullptr;
    }
    // The model's own variables belong to the orthonormal basis U R⁻¹.
    Matrix readout = Matrix::Zero(size + 2, size + 1);
    readout.bottomRows(size + 1).setIdentity();
    basis_.factor(lane, size).triangularView<Eigen::Upper>().solveInPlace(readout.bottomRightCorner(size, size));
    const Matrix constant = Vector::Unit(size + 2, 0);
    const Spectrum nothing;
    const std::array<Summand, 2> terms{{{&*spectrum, &readout, 0}, {&nothing, &constant, 1}}};
    const std::array<Drive, 2> drives{{{nullptr, -1, 1 / gamma()}, {.offset = 1}}};
    return place->second = std::make_shared<ModalSystem>(terms, drives, size + 2);
}

std::vector<LaneRows> LaneModels::probeBlocks() const {
    std::vector<LaneRows> blocks{firstProbes_.rows(), driftProbes_.rows()};
    std::ranges::copy(basisProbes_.blocks(), std::back_inserter(blocks));
    return blocks;
}

std::vector<LaneRows> LaneModels::stateBlocks() const {
    std::vector<LaneRows> blocks{state.rows(), drift_.rows()};
    std::ranges::copy(basis_.vectors(), std::back_inserter(blocks));
    return blocks;
}

/// Fᵀ x = (w0 + d) + (d + z) f + U T p. That is one application of S beyond V y, which damps the error's fast part.
Matrix LaneModels::stateWeights(Index lane, const Matrix& coordinates) const {
    const Index size = std::min(order(), basis_.rank(lane));
    Matrix weights = Matrix::Zero(order() + 3, coordinates.cols());
    weights.row(0) = coordinates.row(0);
    weights.row(1) = coordinates.row(0) + coordinates.row(1);
    weights.middleRows(2, size + 1) = basis_.recurrence(lane, size).lazyProduct(coordinates.middleRows(2, size));
    weights.row(2) += coordinates.row(1);
    return weights;
}

Vector LaneModels::normsOf(Index lane, const Matrix& stateWeights) const {
    const Matrix orthonormal = basis_.factor(lane, order() + 1).lazyProduct(stateWeights.bottomRows(order() + 1));
    return orthonormal.colwise().norm();
}

Matrix outputsAt(const ModalSystem& system, double begin, std::span<const double> times, Index rows) {
    Response response(system, begin, times.back());
    Matrix outputs = Matrix::Zero(rows, std::ssize(times));
    for (Index k = 0; k < outputs.cols(); ++k) {
        static_cast<void>(response.advanceTowards(times[k]));  // there are no breakpoints
        outputs.col(k).head(system.outputs.rows()) = system.outputs.lazyProduct(response.state().head(system.size()));
    }
    return outputs;
}

}  // namespace mexp

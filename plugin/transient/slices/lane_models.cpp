#include "transient/slices/lane_models.hpp"

#include <array>

#include "modal/response.hpp"

namespace mexp {
namespace {

/// block <- block - other
void takeOff(LaneBlock& block, const LaneBlock& other) {
    const std::array<const LaneBlock*, 2> blocks{&block, &other};
    LaneSums sums(blocks, 1);
    sums.ofBlock(0) = 1;
    sums.ofBlock(1) = -1;
    sums.make(0, block.size(), block.from(0));
}

}  // namespace

LaneModels::LaneModels(const Problem& problem)
    : state(problem.states()),
      values(problem.signals() + 1),
      slopes(problem.signals() + 1),
      problem_(&problem),
      charges_(problem.equations.capacitanceFactor.transpose()),
      sources_(problem.signals() + 1),
      unknowns_(problem.unknowns()),
      drift_(problem.states()),
      basis_(problem.states()) {}

/// As ShiftedSystem::apply.
void LaneModels::eulerStep(const LaneBlock& from, const LaneBlock* sources, LaneBlock& image, Index solve) {
    const Problem& problem = *problem_;
    gatherLanes(charges_, from, unknowns_);
    for (Index source = 0; sources != nullptr && source < sources->size(); ++source) {
        const PerLane weights = gamma() * sources->all().col(source);
        for (SparseMatrix::InnerIterator entry(problem.sources, source); entry; ++entry) {
            unknowns_.all().col(entry.row()) += entry.value() * weights;
        }
    }
    system_->solve(unknowns_, scratch_, used_);
    gatherLanes(problem.equations.capacitanceFactor, unknowns_, image);
    if (!readsProbes_) {
        return;
    }
    const Readout& readout = problem.readout;
    LaneBlock& probes = solve < std::ssize(readouts_) ? readouts_[solve] : readouts_.emplace_back(problem.probes());
    gatherLanes(readout.fromUnknowns, unknowns_, probes);
    if (readout.fromStateSlopes.nonZeros() > 0) {
        gatherLanes(readout.fromStateSlopes, image, probes, 1 / gamma(), true);
        gatherLanes(readout.fromStateSlopes, from, probes, -1 / gamma(), true);
    }
    if (readout.fromSources.nonZeros() > 0 && sources != nullptr) {
        gatherLanes(readout.fromSources, *sources, probes, 1, true);
    }
}

void LaneModels::open(const ShiftedSystem& system, const Vector* restValues, Index used) {
    system_ = &system;
    readsProbes_ = restValues != nullptr;
    used_ = used;
    truncations_.clear();
    basis_.clear();
    sources_.all() = values.all() + gamma() * slopes.all();
    eulerStep(state, &sources_, drift_, 0);
    takeOff(drift_, state);
    if (restValues != nullptr) {
        readouts_[0].all().rowwise() += restValues->array().transpose();
    }
    sources_.all() = gamma() * slopes.all();
    eulerStep(drift_, &sources_, basis_.room(), 1);
    takeOff(basis_.room(), drift_);
    basis_.extend();
}

void LaneModels::grow(Index order) {
    while (basis_.dimension() < order) {
        problem_->interruption->check();
        const Index last = basis_.dimension();
        eulerStep(basis_.vector(last), nullptr, basis_.room(), last + 2);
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

std::vector<const LaneBlock*> LaneModels::probeBlocks() const {
    std::vector<const LaneBlock*> blocks;
    for (Index k = 0; k < order() + 2; ++k) {
        blocks.push_back(&readouts_[k]);
    }
    return blocks;
}

std::vector<const LaneBlock*> LaneModels::stateBlocks() const {
    std::vector<const LaneBlock*> blocks{&state, &drift_};
    for (Index k = 0; k <= order(); ++k) {
        blocks.push_back(&basis_.vector(k));
    }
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

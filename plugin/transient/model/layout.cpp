#include "transient/model/layout.hpp"

namespace mexp {

std::vector<std::shared_ptr<ReducedModel>> openModels(const Layout& layout, const std::vector<Index>& indices,
                                                      Side side) {
    std::vector<Solve> solves(indices.size());
    for (std::size_t k = 0; k < indices.size(); ++k) {
        solves[k].sources.resize(side == Side::plain ? layout.problem.signals() + 1 : layout.problem.probes());
        solves[k].sources.insert(indices[k]) = 1;
    }
    // A capacitor's current is (image - state) / γ. Transposed, that is the change that a solve makes to this state.
    const SparseMatrix& slopes = layout.problem.readout.fromStateSlopes;
    std::vector<Vector> states(indices.size());
    for (std::size_t k = 0; k < indices.size() && side == Side::transposed; ++k) {
        if (slopes.col(indices[k]).nonZeros() > 0) {
            states[k] = slopes.col(indices[k]) / layout.shift.system.gamma();
            solves[k].state = &states[k];
        }
    }
    layout.shift.system.applyAll(solves, side, layout.workspaces);
    std::vector<std::shared_ptr<ReducedModel>> models;
    models.reserve(solves.size());
    for (Solve& solve : solves) {
        models.push_back(std::make_shared<ReducedModel>(
            solve.state != nullptr ? changeOf(solve) : std::move(solve.image), solve.values, side));
    }
    return models;
}

std::shared_ptr<ReducedModel> heldElsewhere(const Layout& layout, Index index, Side side) {
    const auto holder = static_cast<int>(index % layout.ranks);
    return holder != layout.rank ? std::make_shared<ReducedModel>(ReducedModel::heldBy(holder, side)) : nullptr;
}

void addDrives(const Layout& layout, const std::vector<Index>& signals, const Vector& before, Window& window) {
    for (const Index signal : signals) {
        window.drives.push_back({&layout.problem.excitation.signals[signal], -before(signal), 0});
    }
}

void addSignalModels(const Layout& layout, const std::vector<Index>& signals, const Vector& before, Window& window) {
    auto& models = layout.shift.models;
    for (const Index signal : signals) {
        models[signal] = models[signal] ? models[signal] : heldElsewhere(layout, signal, Side::plain);
    }
    std::vector<Index> missing = signals;
    std::erase_if(missing, [&](Index signal) { return models[signal] != nullptr; });
    const auto opened = openModels(layout, missing, Side::plain);
    for (std::size_t k = 0; k < missing.size(); ++k) {
        models[missing[k]] = opened[k];
    }
    for (std::size_t k = 0; k < signals.size(); ++k) {
        window.parts.push_back({models[signals[k]], std::ssize(window.drives) + static_cast<Index>(k)});
    }
    addDrives(layout, signals, before, window);
}

Solve eulerStep(const Layout& layout, const Vector& state, const Vector& sources) {
    Solve solve{&state, sources.sparseView(0, 0), {}, {}, {}};
    layout.shift.system.applyAll({&solve, 1}, Side::plain, layout.workspaces);
    return solve;
}

/// The model that carries the state w0 under the sources u = values + slopes τ. With backward Euler steps of size γ
/// to w1 and w2,
///     w(τ) = w0 + (w1 - w0) τ/γ + e(τ),   where e answers  (w2 - 2 w1 + w0) (τ/γ - 1).
/// This is the exponential of the matrix enlarged by the input's value and slope, without factoring that matrix.
/// For constant sources one step does: w = w0 + e, where e answers a step of w1 - w0.
void addStateModel(const Layout& layout, const Vector& state, const Vector& values, const Vector& slopes,
                   Window& window) {
    const double gamma = layout.shift.system.gamma();
    const Vector sources = values - layout.start.restSources + gamma * slopes;
    const bool sloped = !slopes.isZero(0);
    window.origin = state;
    window.constant = layout.start.restValues;
    if (!sloped && sources.isZero(0) && state.isZero(0)) {
        return;
    }
    const Solve first = eulerStep(layout, state, sources);
    window.constant += first.values;
    Vector change = changeOf(first);
    std::shared_ptr<ReducedModel> model;
    if (sloped) {
        const Solve second = eulerStep(layout, change, gamma * slopes);  // from w1 - w0 to w2 - w1
        model = std::make_shared<ReducedModel>(changeOf(second), second.values, Side::plain);
        window.drift = std::move(change);
    } else {
        model = std::make_shared<ReducedModel>(std::move(change), Vector::Zero(first.values.size()), Side::plain);
    }
    window.parts.push_back({std::move(model), std::ssize(window.drives)});
    window.drives.push_back(sloped ? Drive{nullptr, -1, 1 / gamma} : Drive{nullptr, 1, 0});
}

}  // namespace mexp

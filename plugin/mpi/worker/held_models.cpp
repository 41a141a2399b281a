#include "mpi/worker/held_models.hpp"

#include <utility>

namespace mexp::mpi {

HeldModels::HeldModels(const Problem& problem, ShiftCache& shifts, int ranks, int rank)
    : problem_(&problem), shifts_(&shifts), ranks_(ranks), rank_(rank), workspaces_(problem.options.threads) {}

void HeldModels::drop() {
    samples_ = {};
    window_.reset();
    shifts_->dropModels();
}

void HeldModels::layOut(const GrowthJob& job, Shift& shift) {
    drop();
    const StartingPoint unused;
    const Layout layout{*problem_, unused, shift, workspaces_, ranks_, rank_};
    window_ = job.side == Side::plain ? superpose(layout) : adjoint(layout);
    std::erase_if(window_->parts, [](const Window::Part& part) { return part.model->holder.has_value(); });
    laidOutFor_ = {job.side, job.gamma};
}

GrowthJob::Result HeldModels::grow(const GrowthJob& job) {
    Shift& shift = shifts_->get(job.gamma);
    if (!window_ || laidOutFor_ != std::pair(job.side, job.gamma)) {
        layOut(job, shift);
    }
    Window& window = window_.value();
    if (window.resolution != job.resolution) {
        window.resolution = job.resolution;
        samples_ = samplesOf(*problem_, window, shift.system.gamma());
    }
    std::vector<ReducedModel*> growing;
    for (std::size_t k = 0; k < window.parts.size(); ++k) {
        ReducedModel& model = *window.parts[k].model;
        const GrowthJob::Wish& wish = job.wishes.at(k);
        if (model.order() != model.basis.dimension() || (wish.grows && model.order() == wish.order)) {
            model.farOff = wish.farOff;
            growing.push_back(&model);
        }
    }
    Growth{*problem_, shift.system, job.orders, true}.grow(growing, workspaces_);
    window.isSearched = job.isSearched;
    samples_.update(*problem_, window, job.known, shift.system, shifts_->shortSteps(), problem_->options.threads);

    GrowthJob::Result result;
    for (std::size_t k = 0; k < window.parts.size(); ++k) {
        const ReducedModel& model = *window.parts[k].model;
        const Index known = job.wishes[k].order <= model.order() ? job.wishes[k].order + 1 : 0;
        result.push_back({model.readout.middleCols(known, model.order() + 1 - known), model.fine, model.isExact(),
                          samples_.estimates[k]});
    }
    return result;
}

}  // namespace mexp::mpi

#include "transient/error/samples.hpp"

#include <algorithm>

#include "support/threads.hpp"

namespace mexp {

void Samples::update(const Problem& problem, const Window& window, const StateScale& known, const ShiftedSystem& system,
                     ShortSteps& shortSteps, int workers) {
    std::vector<ErrorEstimate*> own;
    for (ErrorEstimate& estimate : estimates) {
        if (!estimate.model().holder) {
            own.push_back(&estimate);
        }
    }
    inRuns(std::ssize(own), 1, workers, *problem.interruption, [&](int /*worker*/, Index k, Index /*count*/) {
        own[k]->update(known, system, shortSteps);
        if (window.isSearched) {
            own[k]->search();
        }
    });
}

Samples samplesOf(const Problem& problem, const Window& window, double gamma) {
    const std::vector<double> common = commonTimes(problem, window, gamma);
    Samples samples{{}, std::ranges::count_if(common, [&](double time) { return time >= problem.swingFrom; })};
    SampleTimes forAll;
    for (const Window::Part& part : window.parts) {
        const bool transposed = part.model->side == Side::transposed;
        if (transposed && forAll.all.empty()) {
            forAll = timesFor(problem, window, window.drives, common, gamma);
        }
        samples.estimates.emplace_back(
            problem, window, part,
            transposed ? forAll : timesFor(problem, window, {&window.drives[part.index], 1}, common, gamma));
    }
    return samples;
}

}  // namespace mexp

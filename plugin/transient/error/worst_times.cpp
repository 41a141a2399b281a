#include "transient/error/worst_times.hpp"

#include <algorithm>

#include "linalg/dense.hpp"
#include "modal/response.hpp"
#include "transient/error/sample_times.hpp"
#include "transient/tuning/defaults.hpp"

namespace mexp {

std::vector<WorstTime> worstTimesOf(const Problem& problem, const Window& window, const ModalSystem& system) {
    constexpr Index statesAtOnce = 32;
    std::vector<WorstTime> worst(system.outputs.rows());
    Matrix states(system.stateSize(), statesAtOnce);
    Matrix values(system.outputs.rows(), statesAtOnce);
    std::vector<WorstTime> waiting;  // for each of those states
    const auto evaluate = [&] {
        const Index count = std::ssize(waiting);
        multiply(system.outputs, states.topLeftCorner(system.size(), count), values.leftCols(count));
        for (Index k = 0; k < count; ++k) {
            for (Index row = 0; row < values.rows(); ++row) {
                if (const double size = std::abs(values(row, k)); size > worst[row].size) {
                    worst[row] = {size, waiting[k].breakpoint, waiting[k].next};
                }
            }
        }
        waiting.clear();
    };
    Response response(system, window.begin, window.end);
    const std::vector<double> offsets = offsetsBehindBreakpoints(window);
    for (Index count = 1; withinRounding(response.time()) < window.end; ++count) {
        problem.interruption->checkNowAndThen(count);
        const double breakpoint = response.time();
        if (response.atBreakpoint()) {
            response.cross();
        }
        const double next = std::min(response.nextBreakpoint(), window.end);
        const auto look = [&](double offset) {
            response.propagator().advance(response.state().data(), offset, states.col(std::ssize(waiting)).data());
            waiting.push_back({0, breakpoint, next});
            if (std::ssize(waiting) == statesAtOnce) {
                evaluate();
            }
        };
        const double unwritten = problem.analysis->writeFrom - breakpoint;
        for (const double offset : offsets) {
            if (offset * defaults::offsetRatio > unwritten && offset < next - breakpoint) {
                look(offset);
            }
        }
        if (next - breakpoint >= std::max(unwritten, problem.isContinuous() ? 0 : window.resolution)) {
            look(next - breakpoint);
        }
        static_cast<void>(response.advanceTowards(next));  // passes no breakpoint
    }
    evaluate();
    return worst;
}

}  // namespace mexp

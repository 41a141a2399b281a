#include "transient/march/march.hpp"

namespace mexp {

Window march(const Layout& layout, const BreakpointWalk& lines, const Vector& state, double begin) {
    const Problem& problem = layout.problem;
    Vector values = Vector::Ones(problem.signals() + 1);
    Vector slopes = Vector::Zero(problem.signals() + 1);
    std::vector<Index> curved;
    for (Index signal = 0; signal < problem.signals(); ++signal) {
        if (problem.excitation.signals[signal].rates().empty()) {
            const Piece& piece = lines.piece(signal);
            values(signal) = piece.value + piece.slope * (begin - piece.begin);
            slopes(signal) = piece.slope;
        } else {
            values(signal) = problem.excitation.signals[signal].valueBefore(begin);
            curved.push_back(signal);
        }
    }
    Window window;
    window.begin = begin;
    addSignalModels(layout, curved, values, window);
    addStateModel(layout, state, values, slopes, window);
    return window;
}

}  // namespace mexp

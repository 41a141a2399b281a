#include "answers/signal_cubics.hpp"

#include <Eigen/LU>

#include "answers/long_step.hpp"
#include "transient/slices/source_fit.hpp"

namespace mexp::answers {

SignalCubics::SignalCubics(std::span<const Signal> signals)
    : signals_(signals), lines_(signals.size()), cubics_(4, std::ssize(signals)) {}

const Eigen::Matrix4Xd& SignalCubics::on(double begin, double step) {
    const bool goesBack = begin < std::exchange(lastBegin_, begin);
    const double from = std::max(begin, 0.0);
    const double length = step - (from - begin);
    for (Index k = 0; k < cubics_.cols(); ++k) {
        Line& line = lines_[k];
        if (line.begin <= from && from + length <= line.end) {
            cubics_.col(k) << line.value + line.slope * (from - line.begin), line.slope * length, 0, 0;
            continue;
        }
        const Signal& signal = signals_[k];
        const double initial = signal.initialValue();
        const SignalFit fit(signal, from, length);
        cubics_.col(k) = fit.coefficients;
        cubics_(0, k) -= initial;
        const Piece piece = goesBack ? signal.pieceAt(from) : fit.last;
        line = piece.amplitudes.empty() ? Line{piece.begin, piece.end, piece.value - initial, piece.slope} : Line();
    }
    if (begin < 0) {
        const double share = length / step;
        cubics_ = share * momentsOfCubic().inverse() * substituted(1 - share, share) * momentsOfCubic() * cubics_;
    }
    return cubics_;
}

}  // namespace mexp::answers

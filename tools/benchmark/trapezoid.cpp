#include "trapezoid.hpp"

#include "default_klu.hpp"
#include "linalg/simd/kernels.hpp"

namespace mexp::bench {
namespace {

/// The signals at rising times, without a search at each.
class Sampler {
public:
    explicit Sampler(const std::vector<Signal>& signals) : signals_(signals), pieces_(signals.size()) {}

    void sample(double time, Vector& values) {
        for (std::size_t g = 0; g < signals_.size(); ++g) {
            Piece& piece = pieces_[g];
            if (time >= piece.end) {
                piece = signals_[g].pieceAt(time);
            }
            values[static_cast<Index>(g)] = piece.amplitudes.empty() ? piece.value + piece.slope * (time - piece.begin)
                                                                     : signals_[g].valueBefore(time);
        }
    }

private:
    const std::vector<Signal>& signals_;
    std::vector<Piece> pieces_;
};

}  // namespace

Figures integrate(const Equations& equations, const Excitation& excitation, const Stepping& stepping,
                  const std::function<void(double, const Vector&, bool)>& write) {
    const linalg::FlushSubnormals flush;
    Vector before(excitation.signals.size());
    for (Index g = 0; g < before.size(); ++g) {
        before[g] = excitation.signals[g].initialValue();
    }
    const Vector initial = excitation.directions * before;
    Vector rest = excitation.constant + initial;
    if (!rest.isZero(0)) {
        DefaultKlu(equations.conductance).solve(rest.data());
    }
    write(0, rest, true);

    // x is the departure from the operating point. The rule never damps the rounding of a node that only inductors
    // reach, and that of a volt of bias would spoil the references, whose steps are very short.
    Vector x = Vector::Zero(rest.size());
    // With y the mean of x over a step, a step takes one product and one solve:
    //     (2C/h + G) y = (2C/h) x + B (u(t) + u(t + h)) / 2,    x(t + h) = 2 y - x(t).
    const double h = stepping.step / static_cast<double>(stepping.divisor);
    const SparseMatrix storage = equations.capacitance * (2 / h);
    DefaultKlu factors(storage + equations.conductance);
    Sampler sampler(excitation.signals);
    Vector y(x.size());
    Vector after(before.size());
    const Index steps = stepping.points * stepping.divisor;
    const double seconds = secondsOf([&] {
        for (Index k = 1; k <= steps; ++k) {
            sampler.sample(static_cast<double>(k) * h, after);
            y = -initial;
            y.noalias() += storage.transpose() * x;  // C is symmetric, and a product by rows is the faster.
            y.noalias() += excitation.directions * (0.5 * (before + after));
            factors.solve(y.data());
            x = 2 * y - x;
            before.swap(after);
            if (const bool isPoint = k % stepping.divisor == 0; isPoint || stepping.showsEveryStep) {
                y = rest + x;
                write(static_cast<double>(k) * h, y, isPoint);
            }
        }
    });
    return {{"entries", factors.entries()}, {"steps", steps}, {"stepping", seconds}};
}

}  // namespace mexp::bench

#pragma once

#include <cmath>
#include <map>
#include <vector>

#include "reference/dense_lu.hpp"
#include "reference/nodal.hpp"
#include "reference/radau.hpp"

namespace mexp::testing {

template <typename Real>
[[nodiscard]] Real dot(const std::map<int, Real>& combination, const std::vector<Real>& values) {
    Real sum = 0;
    for (const auto& [index, weight] : combination) {
        sum += weight * values[index];
    }
    return sum;
}

/// Takes single steps, whose lengths are powers of two so that their factors can be used again.
template <typename Real>
class Collocation {
public:
    using Values = std::vector<Real>;
    using Number = std::complex<Real>;

    /// The unknowns and the sources (by element) at the start, and their increments at each stage.
    struct Step {
        Real length = 0;
        Values start;
        Values sourceStart;
        std::vector<Values> increments;
        std::vector<Values> sourceIncrements;
    };

    Collocation(const Nodal<Real>& nodal, const Radau<Real>& method) : nodal_(nodal), method_(method) {}

    /// Fills in the increments. `excess` is the charge at the start that C * start does not account for, or empty.
    void solve(Step& step, const Values& excess) {
        // (W/h ⊗ C + I ⊗ G) Z = B u - G x + (W 1) excess / h
        const std::size_t stages = method_.nodes.size();
        const std::size_t order = nodal_.order;
        Values residual(order);
        for (std::size_t row = 0; row < order; ++row) {
            residual[row] = dot(nodal_.drive[row], step.sourceStart) - dot(nodal_.conductance[row], step.start);
        }
        const std::vector<DenseLu<Real>>& factors = factorsFor(step.length);
        step.increments.assign(stages, Values(order));
        for (std::size_t k = 0; k < factors.size(); ++k) {
            const auto& mode = method_.modes[k];
            Number ofConstant;
            for (const Number& weight : mode.toMode) {
                ofConstant += weight;
            }
            std::vector<Number> right(order);
            for (std::size_t row = 0; row < order; ++row) {
                right[row] = ofConstant * residual[row];
                if (!excess.empty()) {
                    right[row] += ofConstant * mode.rate * (excess[row] / step.length);
                }
                for (std::size_t i = 0; i < stages && !nodal_.drive[row].empty(); ++i) {
                    right[row] += mode.toMode[i] * dot(nodal_.drive[row], step.sourceIncrements[i]);
                }
            }
            const std::vector<Number> solution = factors[k].solve(std::move(right));
            for (std::size_t i = 0; i < stages; ++i) {
                const Number weight = mode.fromMode[i];
                for (std::size_t row = 0; row < order; ++row) {
                    step.increments[i][row] +=
                        weight.real() * solution[row].real() - weight.imag() * solution[row].imag();
                }
            }
        }
    }

    /// start + Σ weights[i] increments[i]
    [[nodiscard]] static Values combine(Values start, const std::vector<Values>& increments, const Values& weights) {
        for (std::size_t row = 0; row < start.size(); ++row) {
            Real sum = 0;
            for (std::size_t i = 0; i < weights.size(); ++i) {
                sum += weights[i] * increments[i][row];
            }
            start[row] += sum;
        }
        return start;
    }

private:
    const std::vector<DenseLu<Real>>& factorsFor(Real length) {
        std::vector<DenseLu<Real>>& factors = factors_[length];
        const std::size_t order = nodal_.order;
        while (factors.size() < method_.modes.size()) {
            const Number rate = method_.modes[factors.size()].rate / length;
            std::vector<Number> matrix(order * order);
            for (std::size_t row = 0; row < order; ++row) {
                for (const auto& [column, value] : nodal_.conductance[row]) {
                    matrix[row * order + column] += value;
                }
                for (const auto& [column, value] : nodal_.storage[row]) {
                    matrix[row * order + column] += rate * value;
                }
            }
            factors.emplace_back(std::move(matrix), order);
        }
        return factors;
    }

    const Nodal<Real>& nodal_;
    const Radau<Real>& method_;
    std::map<Real, std::vector<DenseLu<Real>>> factors_;
};

}  // namespace mexp::testing

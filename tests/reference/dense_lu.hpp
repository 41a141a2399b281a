#pragma once

#include <algorithm>
#include <complex>
#include <cstddef>
#include <stdexcept>
#include <vector>

namespace mexp::testing {

#ifdef __SIZEOF_FLOAT128__
using Quad = __float128;
#else
using Quad = long double;  // Which has 113 bits on the other 64-bit targets.
#endif

template <typename Real>
[[nodiscard]] Real magnitude(Real value) {
    return value < 0 ? -value : value;
}

template <typename Real>
[[nodiscard]] Real magnitude(const std::complex<Real>& value) {
    return magnitude(value.real()) + magnitude(value.imag());
}

/// Gaussian elimination of a full complex matrix with scaled partial pivoting. It needs nothing but arithmetic from
/// Real, which Eigen's does not offer for 128-bit numbers. Zeros are skipped, and the emptiest column goes first.
template <typename Real>
class DenseLu {
public:
    using Number = std::complex<Real>;

    /// The matrix is stored by rows. Throws std::runtime_error if it is singular.
    DenseLu(std::vector<Number> matrix, std::size_t order) {
        std::vector<char> filled(matrix.size());
        std::vector<Real> rowSize(order);
        std::vector<std::size_t> columnCount(order);
        std::vector<std::size_t> rows(order);
        for (std::size_t row = 0; row < order; ++row) {
            rows[row] = row;
            for (std::size_t column = 0; column < order; ++column) {
                if (matrix[row * order + column] != Number()) {
                    filled[row * order + column] = 1;
                    rowSize[row] = std::max(rowSize[row], magnitude(matrix[row * order + column]));
                    ++columnCount[column];
                }
            }
        }
        for (std::vector<std::size_t> columns = rows; !columns.empty();) {
            Step step;
            step.column = *std::ranges::min_element(columns, {}, [&](std::size_t each) { return columnCount[each]; });
            Real best = 0;
            for (const std::size_t row : rows) {
                const std::size_t at = row * order + step.column;
                if (filled[at] && magnitude(matrix[at]) > best * rowSize[row]) {
                    best = magnitude(matrix[at]) / rowSize[row];
                    step.row = row;
                }
            }
            if (best == 0) {
                throw std::runtime_error("the reference's matrix is singular");
            }
            std::erase(rows, step.row);
            std::erase(columns, step.column);
            step.inverse = Number(1) / matrix[step.row * order + step.column];
            for (const std::size_t column : columns) {
                if (filled[step.row * order + column]) {
                    step.upper.push_back({column, matrix[step.row * order + column]});
                    --columnCount[column];
                }
            }
            for (const std::size_t row : rows) {
                if (filled[row * order + step.column]) {
                    step.lower.push_back({row, matrix[row * order + step.column] * step.inverse});
                }
            }
            for (const auto& [row, multiplier] : step.lower) {
                for (const auto& [column, value] : step.upper) {
                    matrix[row * order + column] -= multiplier * value;
                    columnCount[column] += filled[row * order + column] ? 0 : 1;
                    filled[row * order + column] = 1;
                }
            }
            steps_.push_back(std::move(step));
        }
    }

    [[nodiscard]] std::vector<Number> solve(std::vector<Number> right) const {
        for (const Step& step : steps_) {
            const Number known = right[step.row];
            for (const auto& [row, multiplier] : step.lower) {
                right[row] -= multiplier * known;
            }
        }
        std::vector<Number> solution(right.size());
        for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
            Number sum = right[step->row];
            for (const auto& [column, value] : step->upper) {
                sum -= value * solution[column];
            }
            solution[step->column] = sum * step->inverse;
        }
        return solution;
    }

private:
    struct Entry {
        std::size_t index;
        Number value;
    };

    struct Step {
        std::size_t row = 0;
        std::size_t column = 0;
        Number inverse;
        std::vector<Entry> lower;
        std::vector<Entry> upper;
    };

    std::vector<Step> steps_;
};

}  // namespace mexp::testing

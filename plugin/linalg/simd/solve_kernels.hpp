#pragma once

#include "linalg/simd/kernels.hpp"
#include "linalg/simd/pack.hpp"

namespace mexp::linalg {
namespace {

/// Eight right-hand sides wait for the memory unless it is asked ahead, by so many rows or so many multipliers.
inline constexpr int rowsInAdvance = 24;
inline constexpr int multipliersInAdvance = 256;

template <int Width>
[[gnu::always_inline]] inline void fetchFor([[maybe_unused]] const double* address) {
    if constexpr (Width == LaneKernels::width) {
        __builtin_prefetch(address);
    }
}

/// Interleaved right-hand sides, addressed by unknown.
template <int Width>
struct Rows {
    using Row = Pack<Width>;
    double* data;

    Row operator[](Offset i) const { return Row::load(data + i * Width); }
    void set(Offset i, const Row& row) const { row.store(data + i * Width); }

    [[gnu::always_inline]] void fetch(Offset i) const { fetchFor<Width>(data + i * Width); }

    void subtract(Offset i, const Row& row) const {
        Row sum = (*this)[i];
        sum -= row;
        set(i, sum);
    }

    void add(Offset i, const Row& row) const {
        Row sum = (*this)[i];
        sum += row;
        set(i, sum);
    }
};

/// sum - (line k of the matrix) . x
template <int Width>
inline Pack<Width> gather(const SparseView& matrix, int k, Pack<Width> sum, const double* x) {
    // Two sums, so that one product need not wait for the one before.
    Pack<Width> other{};
    int p = matrix.start[k];
    const int end = matrix.start[k + 1];
    for (; p + 1 < end; p += 2) {
        sum -= Pack<Width>::load(x + Offset{matrix.index[p]} * Width) * matrix.value[p];
        other -= Pack<Width>::load(x + Offset{matrix.index[p + 1]} * Width) * matrix.value[p + 1];
    }
    if (p < end) {
        sum -= Pack<Width>::load(x + Offset{matrix.index[p]} * Width) * matrix.value[p];
    }
    sum += other;
    return sum;
}

/// x -= (line k of the matrix) times `row`
template <int Width>
inline void scatter(const SparseView& matrix, int k, const Pack<Width> row, Rows<Width> x) {
    for (int p = matrix.start[k], end = matrix.start[k + 1]; p < end; ++p) {
        x.subtract(matrix.index[p], row * matrix.value[p]);
    }
}

template <int Width>
void subtractProduct(const SparseView& matrix, bool transposed, const double* x, double* residual) {
    const Rows<Width> r{residual};
    for (int j = 0; j < matrix.size; ++j) {
        if (transposed) {
            r.set(j, gather(matrix, j, r[j], x));
        } else {
            scatter(matrix, j, Pack<Width>::load(x + Offset{j} * Width), r);
        }
    }
}

template <int Width>
void negateRows(const int* rows, std::size_t count, double* values) {
    const Rows<Width> x{values};
    for (std::size_t k = 0; k < count; ++k) {
        x.set(rows[k], x[rows[k]] * -1.0);
    }
}

template <int Width>
void solveLu(const LuView& f, bool transposed, double* values, double* work) {
    const Rows<Width> x{values};
    const Rows<Width> y{work};
    if (!transposed) {
        for (int b = f.blockCount - 1; b >= 0; --b) {
            for (int k = f.blockStart[b]; k < f.blockStart[b + 1]; ++k) {
                y.set(k, gather(f.lower, k, x[f.row[k]] * f.rowScale[k], work));
            }
            for (int k = f.blockStart[b + 1] - 1; k >= f.blockStart[b]; --k) {
                y.set(k, gather(f.upper, k, y[k], work) * f.inversePivot[k]);
            }
        }
        for (int k = 0; k < f.lower.size; ++k) {
            x.set(f.column[k], y[k]);
        }
        return;
    }
    for (int k = 0; k < f.lower.size; ++k) {
        y.set(k, x[f.column[k]]);
    }
    for (int b = 0; b < f.blockCount; ++b) {
        for (int k = f.blockStart[b]; k < f.blockStart[b + 1]; ++k) {
            y.set(k, y[k] * f.inversePivot[k]);
            scatter(f.upper, k, y[k], y);
        }
        for (int k = f.blockStart[b + 1] - 1; k >= f.blockStart[b]; --k) {
            scatter(f.lower, k, y[k], y);
            x.set(f.row[k], y[k] * f.rowScale[k]);
        }
    }
}

/// Moves each child's right side to its root. Leaves that right side in the place of the branch, and the child's
/// offset from its root in the place of the child.
template <int Width>
void foldShorts(const SymmetricView& f, Rows<Width> x) {
    for (int k = 0; k < f.shortRows.size; ++k) {
        const Short s = f.shorts[k];
        Pack<Width> offset = x[s.branch] * s.inverseWeight;
        if (s.parent >= 0) {
            offset += x[s.parent];
        }
        const Pack<Width> injected = x[s.child];
        x.set(s.branch, injected);
        x.set(s.child, offset);
        if (s.root >= 0) {
            x.add(s.root, injected);
        }
        if (offset.isZero()) {  // As it is for all but the first solve of a Krylov space.
            continue;
        }
        for (int p = f.shortRows.start[k]; p < f.shortRows.start[k + 1]; ++p) {
            if (const int root = f.root[f.shortRows.index[p]]; root >= 0) {
                x.subtract(root, offset * f.shortRows.value[p]);
            }
        }
    }
}

/// The children's voltages, and then each short's current from the current law at its child.
template <int Width>
void unfoldShorts(const SymmetricView& f, Rows<Width> x) {
    for (int k = 0; k < f.shortRows.size; ++k) {
        if (const Short& s = f.shorts[k]; s.root >= 0) {
            x.add(s.child, x[s.root]);
        }
    }
    for (int k = f.shortRows.size - 1; k >= 0; --k) {
        const Short& s = f.shorts[k];
        x.set(s.branch, gather(f.shortRows, k, x[s.branch], x.data) * s.inverseWeight);
    }
}

template <int Width, int Columns>
inline void forwardPanel(Rows<Width> y, int first, int height, const int* rows, const double* values) {
    Pack<Width> solved[Columns];
    for (int c = 0; c < Columns; ++c) {
        solved[c] = y[first + c];
        for (int d = 0; d < c; ++d) {
            solved[c] -= solved[d] * values[c * Columns + d];
        }
        y.set(first + c, solved[c] * values[c * Columns + c]);
    }
    values += Columns * Columns;
    for (int r = 0; r < height; ++r, values += Columns) {
        fetchFor<Width>(values + multipliersInAdvance);
        Pack<Width> row = y[rows[r]];
        for (int c = 0; c < Columns; ++c) {
            row -= solved[c] * values[c];
        }
        y.set(rows[r], row);
    }
}

template <int Width, int Columns>
inline void backwardPanel(Rows<Width> y, int first, int height, const int* rows, const double* values) {
    const double* multipliers = values + Columns * Columns;
    Pack<Width> sums[Columns];
    if constexpr (Width == 1 && Columns == Panel::widest) {
        // A single right-hand side fills the registers across the panel instead.
        using Across = Pack<Columns>;
        Across even = Across::load(y.data + first);
        Across odd{};
        int r = height - 1;
        for (; r > 0; r -= 2) {
            even -= Across::load(multipliers + Offset{r} * Columns) * y.data[rows[r]];
            odd -= Across::load(multipliers + Offset{r - 1} * Columns) * y.data[rows[r - 1]];
        }
        if (r == 0) {
            even -= Across::load(multipliers) * y.data[rows[0]];
        }
        even += odd;
        even.store(y.data + first);
        height = 0;
    }
    for (int c = 0; c < Columns; ++c) {
        sums[c] = y[first + c];
    }
    // Downwards in memory, like the panels, so that the processor sees one stream to fetch ahead.
    for (int r = height - 1; r >= 0; --r) {
        fetchFor<Width>(multipliers + Offset{r} * Columns - multipliersInAdvance);
        const Pack<Width> row = y[rows[r]];
        for (int c = 0; c < Columns; ++c) {
            sums[c] -= row * multipliers[Offset{r} * Columns + c];
        }
    }
    for (int c = Columns - 1; c >= 0; --c) {
        for (int d = c + 1; d < Columns; ++d) {
            sums[c] -= sums[d] * values[d * Columns + c];
        }
        y.set(first + c, sums[c]);
    }
}

/// y = (L D L^T)^-1 y
template <int Width>
void solvePanels(const SymmetricView& f, Rows<Width> y) {
    const int* rows = f.panelRows;
    const double* values = f.panelValues;
    int first = 0;
    for (int k = 0; k < f.panelCount; ++k) {
        const auto [width, height] = f.panels[k];
        if (width == 1) {
            forwardPanel<Width, 1>(y, first, height, rows, values);
        } else if (width == 4) {
            forwardPanel<Width, 4>(y, first, height, rows, values);
        } else if (width == 2) {
            forwardPanel<Width, 2>(y, first, height, rows, values);
        } else {
            forwardPanel<Width, 3>(y, first, height, rows, values);
        }
        first += width;
        rows += height;
        values += Offset{width} * (width + height);
    }
    for (int k = f.panelCount - 1; k >= 0; --k) {
        const auto [width, height] = f.panels[k];
        first -= width;
        rows -= height;
        values -= Offset{width} * (width + height);
        if (width == 1) {
            backwardPanel<Width, 1>(y, first, height, rows, values);
        } else if (width == 4) {
            backwardPanel<Width, 4>(y, first, height, rows, values);
        } else if (width == 2) {
            backwardPanel<Width, 2>(y, first, height, rows, values);
        } else {
            backwardPanel<Width, 3>(y, first, height, rows, values);
        }
    }
}

template <int Width>
void solveSymmetric(const SymmetricView& f, double* values, double* work) {
    const Rows<Width> x{values};
    const Rows<Width> y{f.coreUnknown != nullptr ? work : values};
    const int copied = f.coreUnknown != nullptr ? f.coreSize : 0;
    const auto fetchStep = [&](Offset k) __attribute__((always_inline)) {
        x.fetch(f.series[k].pivot);
        x.fetch(f.series[k].first);
        x.fetch(f.series[k].second);
    };
    foldShorts(f, x);
    for (int k = 0; k < f.seriesCount; ++k) {
        fetchStep(lesser(k + rowsInAdvance, f.seriesCount - 1));
        const SeriesStep& s = f.series[k];
        const Pack<Width> row = x[s.pivot];
        x.subtract(s.first, row * s.firstMultiplier);
        x.subtract(s.second, row * s.secondMultiplier);
    }
    for (int k = 0; k < copied; ++k) {
        x.fetch(f.coreUnknown[lesser(k + rowsInAdvance, f.coreSize - 1)]);
        y.set(k, x[f.coreUnknown[k]]);
    }
    solvePanels(f, y);
    for (int k = 0; k < copied; ++k) {
        x.fetch(f.coreUnknown[lesser(k + rowsInAdvance, f.coreSize - 1)]);
        x.set(f.coreUnknown[k], y[k]);
    }
    for (int k = f.seriesCount - 1; k >= 0; --k) {
        fetchStep(k - lesser(k, rowsInAdvance));
        const SeriesStep& s = f.series[k];
        Pack<Width> row = x[s.pivot] * s.inversePivot;
        row -= x[s.first] * s.firstMultiplier;
        row -= x[s.second] * s.secondMultiplier;
        x.set(s.pivot, row);
    }
    unfoldShorts(f, x);
}

}  // namespace
}  // namespace mexp::linalg

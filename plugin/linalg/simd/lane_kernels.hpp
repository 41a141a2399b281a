#pragma once

#include "linalg/simd/kernels.hpp"
#include "linalg/simd/pack.hpp"

namespace mexp::linalg {
namespace {

using LaneRow = Pack<LaneKernels::width>;

inline LaneRow rowOf(const double* block, Offset row) {
    return LaneRow::load(block + row * LaneKernels::width);
}

inline void gatherLanes(const SparseView& forms, double scale, bool adds, const double* from, double* to) {
    for (int k = 0, entry = 0; k < forms.size; ++k) {
        LaneRow sum = adds ? rowOf(to, k) : LaneRow{};
        for (const int last = forms.start[k + 1]; entry < last; ++entry) {
            sum += rowOf(from, forms.index[entry]) * (scale * forms.value[entry]);
        }
        sum.store(to + Offset{k} * LaneKernels::width);
    }
}

template <int Rows, int Outputs>
inline void combineTile(const LaneSum& sum, Offset row, Offset output) {
    LaneRow totals[Outputs][Rows] = {};
    for (Offset k = 0; k < sum.count; ++k) {
        LaneRow terms[Rows];
        for (int r = 0; r < Rows; ++r) {
            terms[r] = rowOf(sum.blocks[k], sum.first + row + r);
        }
        for (int j = 0; j < Outputs; ++j) {
            const LaneRow weight = rowOf(sum.weights, (output + j) * sum.count + k);
            for (int r = 0; r < Rows; ++r) {
                totals[j][r].addProduct(terms[r], weight);
            }
        }
    }
    for (int j = 0; j < Outputs; ++j) {
        for (int r = 0; r < Rows; ++r) {
            totals[j][r].store(sum.results + ((output + j) * sum.rows + row + r) * LaneKernels::width);
        }
    }
}

template <int Rows>
inline void combineRows(const LaneSum& sum, Offset row) {
    Offset output = 0;
    for (; output + 4 <= sum.outputs; output += 4) {
        combineTile<Rows, 4>(sum, row, output);
    }
    for (; output + 2 <= sum.outputs; output += 2) {
        combineTile<Rows, 2>(sum, row, output);
    }
    if (output < sum.outputs) {
        combineTile<Rows, 1>(sum, row, output);
    }
}

inline void combineLanes(const LaneSum& given) {
    constexpr int tileHeight = LaneRow::count == 1 ? 4 : 1;  // what the registers hold
    const LaneSum sum = given;                               // a copy, which the stores cannot alias
    Offset row = 0;
    for (; row + tileHeight <= sum.rows; row += tileHeight) {
        combineRows<tileHeight>(sum, row);
    }
    for (; row < sum.rows; ++row) {
        combineRows<1>(sum, row);
    }
}

template <int Count>
inline void addLaneDotsOf(const double* const* blocks, Offset first, Offset rows, const double* vector, double* dots) {
    LaneRow sums[Count];
    for (int k = 0; k < Count; ++k) {
        sums[k] = rowOf(dots, k);
    }
    for (Offset row = 0; row < rows; ++row) {
        const LaneRow own = rowOf(vector, row);
        for (int k = 0; k < Count; ++k) {
            sums[k].addProduct(rowOf(blocks[k], first + row), own);
        }
    }
    for (int k = 0; k < Count; ++k) {
        sums[k].store(dots + Offset{k} * LaneKernels::width);
    }
}

inline void addLaneDots(const double* const* blocks, Offset count, Offset first, Offset rows, const double* vector,
                        double* dots) {
    Offset k = 0;
    for (; k + 4 <= count; k += 4) {
        addLaneDotsOf<4>(blocks + k, first, rows, vector, dots + k * LaneKernels::width);
    }
    for (; k + 2 <= count; k += 2) {
        addLaneDotsOf<2>(blocks + k, first, rows, vector, dots + k * LaneKernels::width);
    }
    if (k < count) {
        addLaneDotsOf<1>(blocks + k, first, rows, vector, dots + k * LaneKernels::width);
    }
}

inline void raiseLanePeaks(const double* values, Offset rows, const double* weights, double* peaks) {
    LaneRow largest = rowOf(peaks, 0);
    for (Offset row = 0; row < rows; ++row) {
        largest.raiseTo(rowOf(values, row).magnitudes() * weights[row]);
    }
    largest.store(peaks);
}

inline void largestOfLanes(const double* values, Offset count, Offset rows, double* largest) {
    for (Offset row = 0; row < rows; ++row) {
        LaneRow peak{};
        for (Offset k = 0; k < count; ++k) {
            peak.raiseTo(rowOf(values, k * rows + row).magnitudes());
        }
        peak.store(largest + row * LaneKernels::width);
    }
}

inline void boundLanes(const LaneCurves& given) {
    const LaneCurves curves = given;
    const LaneRow durations = rowOf(curves.durations, 0);
    for (Offset row = 0; row < curves.rows; ++row) {
        LaneRow middle{};
        LaneRow reach{};
        LaneRow squares{};
        for (Offset k = 0; k < curves.count; ++k) {
            const LaneRow shape = rowOf(curves.shapes, k * curves.rows + row);
            middle.addProduct(shape, rowOf(curves.middles, k));
            reach.addProduct(shape.magnitudes(), rowOf(curves.reaches, k));
            squares.addProduct(shape, shape);
        }
        LaneRow integral{};
        integral.addProduct(rowOf(curves.shapes, row), durations);
        curves.integrals[row] += integral.sum();
        LaneRow squareIntegral{};
        squareIntegral.addProduct(squares, durations);
        curves.squareIntegrals[row] += squareIntegral.sum();

        middle -= LaneRow::all((curves.highs[row] + curves.lows[row]) / 2);
        reach += middle.magnitudes();
        reach -= LaneRow::all((curves.highs[row] - curves.lows[row]) / 2);
        (reach * curves.weights[row]).store(curves.excesses + row * LaneKernels::width);
    }
}

}  // namespace
}  // namespace mexp::linalg

#pragma once

#include "linalg/simd/kernels.hpp"
#include "linalg/simd/pack.hpp"

namespace mexp::linalg {
namespace {

using LaneRow = Pack<LaneKernels::width>;

template <class Number>
inline LaneRow rowOf(const Number* block, Offset row) {
    return LaneRow::load(block + row * LaneKernels::width);
}

/// The processor follows only a few blocks by itself, and none while it computes.
/// GCC drops the calls of a function that only prefetches, unless it is inlined first.
template <class Number>
[[gnu::always_inline]] inline void fetchAhead(const Number* block, Offset row) {
    constexpr Offset rowsAhead = 24;
    __builtin_prefetch(block + (row + rowsAhead) * LaneKernels::width);
}

/// Calls work(numbers) with the type that they have.
template <class Work>
inline void withNumbers(LaneRows rows, const Work& work) {
    if (rows.isSingle) {
        work(static_cast<float*>(rows.data));
    } else {
        work(static_cast<double*>(rows.data));
    }
}

template <class From, class To>
inline void gatherNumbers(const LaneGather& given, const From* from, To* to) {
    const auto [forms, fromRows, toRows, scale, base, baseScale] = given;  // copies, which the stores cannot alias
    constexpr int entriesAhead = 48;
    const int lastFetching = forms.start[forms.size] - entriesAhead;
    for (int k = 0, entry = 0; k < forms.size; ++k) {
        fetchAhead(to, k);
        if (entry < lastFetching) {
            __builtin_prefetch(from + Offset{forms.index[entry + entriesAhead]} * LaneKernels::width);
        }
        LaneRow sum = base != nullptr ? rowOf(base, k) * baseScale : LaneRow{};
        for (const int last = forms.start[k + 1]; entry < last; ++entry) {
            sum += rowOf(from, forms.index[entry]) * (scale * forms.value[entry]);
        }
        sum.store(to + Offset{k} * LaneKernels::width);
    }
}

inline void gatherLanes(const LaneGather& gather) {
    withNumbers(gather.from,
                [&](const auto* from) { withNumbers(gather.to, [&](auto* to) { gatherNumbers(gather, from, to); }); });
}

/// One register's worth of the lanes, from `lane` on.
template <int Rows, int Outputs>
inline void combineTile(const LaneSum& sum, Offset doubles, Offset row, Offset output, Offset lane) {
    using Part = Pack<lanes>;
    constexpr Offset width = LaneKernels::width;
    Part totals[Outputs][Rows];
#pragma GCC unroll 16  // or they are cleared in memory
    for (int k = 0; k < Outputs * Rows; ++k) {
        totals[k / Rows][k % Rows] = Part{};
    }
    const Offset entry = (sum.first + row) * width + lane;
    const double* weights = sum.weights + output * width + lane;
    const auto add = [&](const auto* numbers) __attribute__((always_inline)) {
        Part terms[Rows];
        for (int r = 0; r < Rows; ++r) {
            terms[r] = Part::load(numbers + r * width);
        }
        for (int j = 0; j < Outputs; ++j) {
            const Part weight = Part::load(weights + j * width);
            for (int r = 0; r < Rows; ++r) {
                totals[j][r].addProduct(terms[r], weight);
            }
        }
        weights += sum.outputs * width;
    };
    for (Offset k = 0; k < doubles; ++k) {
        add(static_cast<const double*>(sum.blocks[k].data) + entry);
    }
    for (Offset k = doubles; k < sum.count; ++k) {
        add(static_cast<const float*>(sum.blocks[k].data) + entry);
    }
    const auto store = [&](auto* results) __attribute__((always_inline)) {
        for (int j = 0; j < Outputs; ++j) {
            for (int r = 0; r < Rows; ++r) {
                totals[j][r].store(results + ((output + j) * sum.rows + row + r) * width + lane);
            }
        }
    };
    if (sum.results.isSingle) {
        store(static_cast<float*>(sum.results.data));
    } else {
        store(static_cast<double*>(sum.results.data));
    }
}

/// The rows from `row` on, in as many whole tiles as there are. Returns the first row that is left.
template <int Rows>
inline Offset combineRows(const LaneSum& sum, Offset doubles, Offset row) {
    for (; row + Rows <= sum.rows; row += Rows) {
        for (Offset k = 0; k < doubles; ++k) {
            for (int r = 0; r < Rows; ++r) {
                fetchAhead(static_cast<const double*>(sum.blocks[k].data), sum.first + row + r);
            }
        }
        for (Offset k = doubles; k < sum.count; ++k) {
            for (int r = 0; r < Rows; r += 2) {
                fetchAhead(static_cast<const float*>(sum.blocks[k].data), sum.first + row + r);
            }
        }
        for (Offset lane = 0; lane < LaneKernels::width; lane += lanes) {
            Offset output = 0;
            for (; output + 4 <= sum.outputs; output += 4) {
                combineTile<Rows, 4>(sum, doubles, row, output, lane);
            }
            const Offset left = sum.outputs - output;
            if (left == 3) {
                combineTile<Rows, 3>(sum, doubles, row, output, lane);
            } else if (left == 2) {
                combineTile<Rows, 2>(sum, doubles, row, output, lane);
            } else if (left == 1) {
                combineTile<Rows, 1>(sum, doubles, row, output, lane);
            }
        }
    }
    return row;
}

inline void combineLanes(const LaneSum& given) {
    constexpr int tileHeight = lanes == 8 ? 4 : 3;  // what the registers hold
    const LaneSum sum = given;                      // a copy, which the stores cannot alias
    Offset doubles = 0;
    while (doubles < sum.count && !sum.blocks[doubles].isSingle) {
        ++doubles;
    }
    combineRows<1>(sum, doubles, combineRows<tileHeight>(sum, doubles, 0));
}

template <int Count, class Number>
inline void addLaneDotsOf(const LaneRows* blocks, Offset first, Offset rows, const Number* vector, double* dots) {
    LaneRow sums[Count];
    for (int k = 0; k < Count; ++k) {
        sums[k] = rowOf(dots, k);
    }
    for (Offset row = first; row < first + rows; ++row) {
        const LaneRow own = rowOf(vector, row);
        for (int k = 0; k < Count; ++k) {
            fetchAhead(static_cast<const Number*>(blocks[k].data), row);
            sums[k].addProduct(rowOf(static_cast<const Number*>(blocks[k].data), row), own);
        }
    }
    for (int k = 0; k < Count; ++k) {
        sums[k].store(dots + Offset{k} * LaneKernels::width);
    }
}

inline void addLaneDots(const LaneRows* blocks, Offset count, Offset first, Offset rows, double* dots) {
    withNumbers(blocks[count - 1], [&](const auto* vector) {
        Offset k = 0;
        for (; k + 4 <= count; k += 4) {
            addLaneDotsOf<4>(blocks + k, first, rows, vector, dots + k * LaneKernels::width);
        }
        double* rest = dots + k * LaneKernels::width;
        if (count - k == 3) {
            addLaneDotsOf<3>(blocks + k, first, rows, vector, rest);
        } else if (count - k == 2) {
            addLaneDotsOf<2>(blocks + k, first, rows, vector, rest);
        } else if (count - k == 1) {
            addLaneDotsOf<1>(blocks + k, first, rows, vector, rest);
        }
    });
}

inline void raiseLanePeaks(LaneRows values, Offset rows, const double* weights, double* peaks) {
    withNumbers(values, [&](const auto* numbers) {
        // Two maxima, so that one need not wait for the one before.
        LaneRow even = rowOf(peaks, 0);
        LaneRow odd = even;
        for (Offset row = 0; row < rows; row += 2) {
            const Offset next = lesser(row + 1, rows - 1);
            fetchAhead(numbers, row);
            fetchAhead(numbers, next);
            even.raiseTo(rowOf(numbers, row).magnitudes() * weights[row]);
            odd.raiseTo(rowOf(numbers, next).magnitudes() * weights[next]);
        }
        even.raiseTo(odd);
        even.store(peaks);
    });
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

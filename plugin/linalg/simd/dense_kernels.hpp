#pragma once

#include "linalg/simd/kernels.hpp"
#include "linalg/simd/pack.hpp"
#include "support/pool.hpp"

namespace mexp::linalg {
namespace {

using Lane = Pack<lanes>;

// A tile of the result is three registers by four columns: with its operands, that fills sixteen registers.
inline constexpr int tileRows = 3 * lanes;
inline constexpr int tileColumns = 4;
// A strip of the left matrix this deep stays in the first cache, and a sheet of the right one in the second.
inline constexpr Offset stripDepth = 256;
inline constexpr Offset sheetColumns = 128;

enum class Update { assign, add, subtractLower };

/// One tile. `strip` holds Height values per inner index, of which `rows` are real.
template <Update How, int Height, int Columns>
inline void multiplyTile(const double* strip, Offset depth, const double* right, Offset rightStride, double* result,
                         Offset resultStride, Offset rows) {
    Pack<Height> sums[Columns];
    for (int c = 0; c < Columns; ++c) {
        sums[c] = Pack<Height>{};
        __builtin_prefetch(result + c * resultStride + rows - 1, 1);
    }
    for (Offset k = 0; k < depth; ++k) {
        const auto left = Pack<Height>::load(strip + k * Height);
        for (int c = 0; c < Columns; ++c) {
            sums[c] += left * right[c * rightStride + k];
        }
    }
    constexpr double sign = How == Update::subtractLower ? -1 : 1;
    double ragged[Columns][Height];
    for (int c = 0; c < Columns; ++c) {
        Pack<Height> column = sums[c] * sign;
        if (How != Update::assign && rows == Height) {
            column += Pack<Height>::load(result + c * resultStride);
        }
        column.store(rows == Height ? result + c * resultStride : ragged[c]);
    }
    for (int c = 0; rows < Height && c < Columns; ++c) {
        double* to = result + c * resultStride;
        for (int r = 0; r < Height; ++r) {
            if (r < rows) {
                to[r] = How == Update::assign ? ragged[c][r] : to[r] + ragged[c][r];
            }
        }
    }
}

/// The rows from `row` on, at most Height of them, times the columns [begin, end).
template <Update How, int Height>
void multiplyStrip(const Product& p, Offset row, Offset begin, Offset end) {
    const Offset rows = lesser(Height, p.rows - row);
    alignas(64) double strip[stripDepth * Height];
    for (Offset k = 0; k < p.inner; ++k) {
        const double* from = p.left + k * p.leftStride + row;
        if (rows == Height) {
            // The processor follows only a few columns by itself.
            __builtin_prefetch(from + 2 * Height);
            __builtin_prefetch(from + 2 * Height + Height / 2);
            Pack<Height>::load(from).store(strip + k * Height);
            continue;
        }
        for (int r = 0; r < Height; ++r) {
            strip[k * Height + r] = r < rows ? from[r] : 0;
        }
    }
    Offset j = begin;
    for (; j + tileColumns <= end; j += tileColumns) {
        multiplyTile<How, Height, tileColumns>(strip, p.inner, p.right + j * p.rightStride, p.rightStride,
                                               p.result + j * p.resultStride + row, p.resultStride, rows);
    }
    for (; j < end; ++j) {
        multiplyTile<How, Height, 1>(strip, p.inner, p.right + j * p.rightStride, p.rightStride,
                                     p.result + j * p.resultStride + row, p.resultStride, rows);
    }
}

/// The sheet of columns from `begin` on, for inner <= stripDepth. subtractLower may also change entries just above
/// the diagonal.
template <Update How>
void multiplySheet(const Product& p, Offset begin) {
    constexpr bool lower = How == Update::subtractLower;
    const Offset sheetEnd = lesser(begin + sheetColumns, p.columns);
    for (Offset row = lower ? begin : 0; row < p.rows; row += tileRows) {
        const Offset end = lower ? lesser(sheetEnd, row + tileRows) : sheetEnd;
        if (p.rows - row > 2 * lanes) {
            multiplyStrip<How, tileRows>(p, row, begin, end);
        } else if (p.rows - row > lanes) {
            multiplyStrip<How, 2 * lanes>(p, row, begin, end);
        } else {
            multiplyStrip<How, lanes>(p, row, begin, end);
        }
    }
}

template <int Count>
inline void addDotsOf(const double* const* basis, Offset begin, Offset end, const double* vector, double* dots) {
    using Pair = Pack<2 * lanes>;
    Pair sums[Count];
    for (int k = 0; k < Count; ++k) {
        sums[k] = Pair{};
    }
    Offset i = begin;
    for (; i + 2 * lanes <= end; i += 2 * lanes) {
        const Pair v = Pair::load(vector + i);
        for (int k = 0; k < Count; ++k) {
            sums[k].addProduct(Pair::load(basis[k] + i), v);
        }
    }
    double totals[Count];
    for (int k = 0; k < Count; ++k) {
        totals[k] = sums[k].sum();
    }
    for (; i < end; ++i) {
        for (int k = 0; k < Count; ++k) {
            totals[k] += basis[k][i] * vector[i];
        }
    }
    for (int k = 0; k < Count; ++k) {
        dots[k] += totals[k];
    }
}

inline void addDots(const double* const* basis, std::size_t count, Offset begin, Offset end, const double* vector,
                    double* dots) {
    std::size_t k = 0;
    for (; k + 4 <= count; k += 4) {
        addDotsOf<4>(basis + k, begin, end, vector, dots + k);
    }
    for (; k < count; ++k) {
        addDotsOf<1>(basis + k, begin, end, vector, dots + k);
    }
}

template <int Count>
inline void addMultiplesOf(const double* const* basis, Offset begin, Offset end, const double* weights,
                           double* vector) {
    // Copies, which the stores below cannot alias.
    const double* from[Count];
    double weight[Count];
    for (int k = 0; k < Count; ++k) {
        from[k] = basis[k];
        weight[k] = weights[k];
    }
    Offset i = begin;
    for (; i + lanes <= end; i += lanes) {
        Lane sum = Lane::load(vector + i);
        for (int k = 0; k < Count; ++k) {
            sum += Lane::load(from[k] + i) * weight[k];
        }
        sum.store(vector + i);
    }
    for (; i < end; ++i) {
        for (int k = 0; k < Count; ++k) {
            vector[i] += from[k][i] * weight[k];
        }
    }
}

inline void addMultiples(const double* const* basis, std::size_t count, Offset begin, Offset end, const double* weights,
                         double* vector) {
    std::size_t k = 0;
    for (; k + 4 <= count; k += 4) {
        addMultiplesOf<4>(basis + k, begin, end, weights + k, vector);
    }
    for (; k < count; ++k) {
        addMultiplesOf<1>(basis + k, begin, end, weights + k, vector);
    }
}

/// A single row would leave most of a tile empty, so it is taken as dot products.
inline void multiplyRow(const Product& p) {
    double row[stripDepth];
    for (Offset k = 0; k < p.inner; ++k) {
        row[k] = p.left[k * p.leftStride];
    }
    for (Offset j = 0; j < p.columns; j += tileColumns) {
        const double* columns[tileColumns];
        double dots[tileColumns] = {};
        for (int c = 0; c < tileColumns; ++c) {
            columns[c] = p.right + lesser(j + c, p.columns - 1) * p.rightStride;
        }
        addDotsOf<tileColumns>(columns, 0, p.inner, row, dots);
        for (int c = 0; c < tileColumns; ++c) {
            p.result[lesser(j + c, p.columns - 1) * p.resultStride] = dots[c];
        }
    }
}

inline void multiplyAny(const Product& whole) {
    if (whole.rows == 1 && whole.inner <= stripDepth) {
        multiplyRow(whole);
        return;
    }
    for (Offset k = 0; k == 0 || k < whole.inner; k += stripDepth) {
        Product p = whole;
        p.inner = lesser(stripDepth, whole.inner - k);
        p.left += k * p.leftStride;
        p.right += k;
        for (Offset j = 0; j < p.columns; j += sheetColumns) {
            k == 0 ? multiplySheet<Update::assign>(p, j) : multiplySheet<Update::add>(p, j);
        }
    }
}

/// A dense symmetric matrix, of which the lower triangle counts, on its way to L and D.
struct Front {
    double* data;
    Offset size;
    double* work;
    int threads;

    [[nodiscard]] double* column(Offset j) const { return data + j * size; }

    /// Applies the finished pivots [first, last) to the columns [last, end).
    void update(Offset first, Offset last, Offset end) const {
        const Offset depth = last - first;
        for (Offset j = last; j < end; ++j) {
            for (Offset k = first; k < last; ++k) {
                work[(j - last) * depth + k - first] = column(k)[j] * column(k)[k];
            }
        }
        const Product p{size - last,         depth, end - last, column(first) + last, size, work, depth,
                        column(last) + last, size};
        // Below about a millisecond's work, waking a thread costs more than it saves.
        constexpr Offset leastSharedWork = 20'000'000;
        if (threads > 1 && p.rows * p.inner * p.columns > leastSharedWork) {
            const auto updateSheet = [](const void* product, int sheet) {
                const FlushSubnormals flush;
                multiplySheet<Update::subtractLower>(*static_cast<const Product*>(product), sheet * sheetColumns);
            };
            shareOut({static_cast<int>((p.columns - 1) / sheetColumns + 1), threads, updateSheet, &p});
            return;
        }
        for (Offset j = 0; j < p.columns; j += sheetColumns) {
            multiplySheet<Update::subtractLower>(p, j);
        }
    }

    /// Finishes the pivots [first, last) one by one, and applies each to the columns up to `end`.
    void eliminateSingly(Offset first, Offset last, Offset end) const {
        for (Offset k = first; k < last; ++k) {
            double* __restrict pivot = column(k);
            const double inverse = 1 / pivot[k];
            for (Offset j = k + 1; j < end; ++j) {
                double* __restrict to = column(j);
                const double multiplier = pivot[j] * inverse;
                for (Offset i = j; i < size; ++i) {
                    to[i] -= pivot[i] * multiplier;
                }
            }
            for (Offset i = k + 1; i < size; ++i) {
                pivot[i] *= inverse;
            }
        }
    }

    /// Finishes the pivots [first, last) by halves, and touches no later column.
    void factor(Offset first, Offset last) const {
        if (last - first <= tileColumns) {
            eliminateSingly(first, last, last);
            return;
        }
        const Offset middle = first + (last - first + tileColumns) / (2 * tileColumns) * tileColumns;
        factor(first, middle);
        update(first, middle, last);
        factor(middle, last);
    }
};

inline void eliminate(double* data, int size, int pivots, double* work, int threads) {
    const Front front{data, size, work, threads};
    if (size <= tileRows) {
        front.eliminateSingly(0, pivots, size);
        return;
    }
    for (Offset first = 0; first < pivots; first += Kernels::frontDepth) {
        const Offset last = lesser(first + Kernels::frontDepth, pivots);
        front.factor(first, last);
        front.update(first, last, size);
    }
}

}  // namespace
}  // namespace mexp::linalg

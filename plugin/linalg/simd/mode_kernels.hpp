#pragma once

#include "linalg/simd/kernels.hpp"
#include "linalg/simd/pack.hpp"

namespace mexp::linalg {
namespace {

/// Whole pairs of rows, as many as one register holds.
inline constexpr int pairedRows = lanes < rowsPerGroup ? lanes : rowsPerGroup;
using Paired = Register<pairedRows>::Type;

inline Paired rowsAt(const double* values) {
    return *reinterpret_cast<const Paired*>(values);
}

inline void storeRows(Paired rows, double* values) {
    *reinterpret_cast<Paired*>(values) = rows;
}

inline Paired timesComplex(const double* factor, Offset rows, Paired values) {
#ifdef __AVX2__
    const Paired crossed = __builtin_shufflevector(values, values, 1, 0, 3, 2);
#else
    const Paired crossed = __builtin_shufflevector(values, values, 1, 0);
#endif
    return rowsAt(factor) * values + rowsAt(factor + rows) * crossed;
}

inline void advanceModes(Offset rows, const double* factors, double step, const double* from, double* to) {
    for (Offset k = 0; k < rows; k += pairedRows) {
        const Paired value = rowsAt(from + rows + k);
        const Paired slope = rowsAt(from + 2 * rows + k);
        const Paired forced =
            timesComplex(factors + 2 * rows + k, rows, value) + timesComplex(factors + 4 * rows + k, rows, slope);
        storeRows(timesComplex(factors + k, rows, rowsAt(from + k)) + forced, to + k);
        storeRows(value + step * slope, to + rows + k);
        storeRows(slope, to + 2 * rows + k);
    }
}

inline CurvatureSums sumCurvatures(Offset rows, const double* rates, const double* weights, const double* modes,
                                   const double* forcing) {
    Pack<pairedRows> first{};
    Pack<pairedRows> second{};
    for (Offset k = 0; k < rows; k += pairedRows) {
        const Paired slope = timesComplex(rates + k, rows, rowsAt(modes + k)) + rowsAt(forcing + k);
        const Paired curvature = timesComplex(rates + k, rows, slope) + rowsAt(forcing + rows + k);
        const Paired size = curvature < 0 ? -curvature : curvature;
        first.parts[0] += size * rowsAt(weights + k);
        second.parts[0] += size * rowsAt(weights + rows + k);
    }
    return {first.sum(), second.sum()};
}

}  // namespace
}  // namespace mexp::linalg

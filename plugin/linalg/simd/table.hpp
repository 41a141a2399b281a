#pragma once

#include "linalg/simd/dense_kernels.hpp"
#include "linalg/simd/lane_kernels.hpp"
#include "linalg/simd/mode_kernels.hpp"
#include "linalg/simd/solve_kernels.hpp"

namespace mexp::linalg {
namespace {

template <int Width>
constexpr SolveKernels solveKernels{solveLu<Width>, solveSymmetric<Width>, negateRows<Width>, subtractProduct<Width>};

/// The kernels for the instruction set that this file is being compiled for.
constexpr Kernels makeKernels(const char* name) {
    return {name,
            {solveKernels<1>, solveKernels<2>, solveKernels<4>, solveKernels<8>},
            multiplyAny,
            addDots,
            addMultiples,
            eliminate,
            advanceModes,
            sumCurvatures,
            {gatherLanes, blendLanes, surveyLanes}};
}

}  // namespace
}  // namespace mexp::linalg

#include "krylov/mode_kernels.hpp"

#include <cstring>

// The loader picks the widest of these that the processor has.
#if defined(__x86_64__) && !defined(__clang__)
#define MEXP_VECTOR_CLONES __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define MEXP_VECTOR_CLONES
#endif

namespace mexp {

namespace {

using Group = double __attribute__((vector_size(rowsPerGroup * sizeof(double))));

[[gnu::always_inline]] inline Group load(const double* values) {
    Group group;
    std::memcpy(&group, values, sizeof group);
    return group;
}

[[gnu::always_inline]] inline void store(const Group& group, double* values) {
    std::memcpy(values, &group, sizeof group);
}

[[gnu::always_inline]] inline Group times(const double* factor, std::ptrdiff_t rows, const Group& group) {
    return load(factor) * group + load(factor + rows) * __builtin_shufflevector(group, group, 1, 0, 3, 2);
}

}  // namespace

MEXP_VECTOR_CLONES
void advanceModes(std::ptrdiff_t rows, const double* factors, double step, const double* from, double* to) {
    for (std::ptrdiff_t k = 0; k < rows; k += rowsPerGroup) {
        const Group value = load(from + rows + k);
        const Group slope = load(from + 2 * rows + k);
        const Group forced = times(factors + 2 * rows + k, rows, value) + times(factors + 4 * rows + k, rows, slope);
        store(times(factors + k, rows, load(from + k)) + forced, to + k);
        store(value + step * slope, to + rows + k);
        store(slope, to + 2 * rows + k);
    }
}

MEXP_VECTOR_CLONES
CurvatureSums sumCurvatures(std::ptrdiff_t rows, const double* rates, const double* weights, const double* modes,
                            const double* forcing) {
    Group first{};
    Group second{};
    for (std::ptrdiff_t k = 0; k < rows; k += rowsPerGroup) {
        const Group slope = times(rates + k, rows, load(modes + k)) + load(forcing + k);
        const Group curvature = times(rates + k, rows, slope) + load(forcing + rows + k);
        const Group size = curvature < 0 ? -curvature : curvature;
        first += size * load(weights + k);
        second += size * load(weights + rows + k);
    }
    return {first[0] + first[1] + first[2] + first[3], second[0] + second[1] + second[2] + second[3]};
}

}  // namespace mexp

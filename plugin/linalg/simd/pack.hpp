#pragma once

#include <cstddef>

#if defined(__AVX2__) || defined(__AVX512F__)
#include <immintrin.h>
#endif

// Everything in this folder has internal linkage, so that each instruction set keeps its own copy.
// A SIMD library's templates have not, and the linker could keep a copy that the processor cannot run.

namespace mexp::linalg {
namespace {

#if defined(__AVX512F__)
inline constexpr int lanes = 8;
#elif defined(__AVX2__)
inline constexpr int lanes = 4;
#else
inline constexpr int lanes = 2;
#endif

using Offset = std::ptrdiff_t;

constexpr Offset lesser(Offset a, Offset b) {
    return a < b ? a : b;
}

template <int Lanes>
struct Register {
    // GCC ignores a dependent vector_size on an alias declaration.
    typedef double Type __attribute__((vector_size(Lanes * sizeof(double)), aligned(sizeof(double))));
};

template <>
struct Register<1> {
    using Type = double;
};

/// `Size` adjacent values in as few registers as hold them.
template <int Size>
struct Pack {
    static constexpr int step = Size < lanes ? Size : lanes;
    static constexpr int count = Size / step;
    using Part = typename Register<step>::Type;

    Part parts[count];

    static Pack load(const double* from) {
        Pack pack;
        for (int k = 0; k < count; ++k) {
            pack.parts[k] = *reinterpret_cast<const Part*>(from + k * step);
        }
        return pack;
    }

    static Pack all(double value) {
        Pack pack{};
        for (int k = 0; k < count; ++k) {
            pack.parts[k] += value;
        }
        return pack;
    }

    void store(double* to) const {
        for (int k = 0; k < count; ++k) {
            *reinterpret_cast<Part*>(to + k * step) = parts[k];
        }
    }

    Pack operator*(double factor) const {
        Pack pack;
        for (int k = 0; k < count; ++k) {
            pack.parts[k] = parts[k] * factor;
        }
        return pack;
    }

    void operator+=(const Pack& other) {
        for (int k = 0; k < count; ++k) {
            parts[k] += other.parts[k];
        }
    }

    void operator-=(const Pack& other) {
        for (int k = 0; k < count; ++k) {
            parts[k] -= other.parts[k];
        }
    }

    void addProduct(const Pack& a, const Pack& b) {
        for (int k = 0; k < count; ++k) {
            parts[k] += a.parts[k] * b.parts[k];
        }
    }

    void raiseTo(const Pack& other) {
        for (int k = 0; k < count; ++k) {
            parts[k] = parts[k] > other.parts[k] ? parts[k] : other.parts[k];
        }
    }

    void lowerTo(const Pack& other) {
        for (int k = 0; k < count; ++k) {
            parts[k] = parts[k] < other.parts[k] ? parts[k] : other.parts[k];
        }
    }

    /// A bit for each value that is above the limit.
    [[nodiscard]] unsigned above(double limit) const {
        static_assert(step == lanes);
        unsigned bits = 0;
        for (int k = 0; k < count; ++k) {
#if defined(__AVX512F__)
            bits |= _mm512_cmp_pd_mask(parts[k], _mm512_set1_pd(limit), _CMP_GT_OQ);
#elif defined(__AVX2__)
            bits |= _mm256_movemask_pd(_mm256_cmp_pd(parts[k], _mm256_set1_pd(limit), _CMP_GT_OQ)) << (k * step);
#else
            bits |= ((parts[k][0] > limit ? 1U : 0U) | (parts[k][1] > limit ? 2U : 0U)) << (k * step);
#endif
        }
        return bits;
    }

    [[nodiscard]] Pack magnitudes() const {
        Pack pack = *this * -1.0;
        pack.raiseTo(*this);
        return pack;
    }

    [[nodiscard]] double sum() const {
        Part total = parts[0];
        for (int k = 1; k < count; ++k) {
            total += parts[k];
        }
        if constexpr (step == 1) {
            return total;
        } else {
            double halves[2] = {total[0], total[1]};
            for (int k = 2; k < step; ++k) {
                halves[k % 2] += total[k];
            }
            return halves[0] + halves[1];
        }
    }

    [[nodiscard]] bool isZero() const {
        Pack squares{};
        squares.addProduct(*this * 0x1p500, *this * 0x1p500);  // Scaled, so that no tiny value squares to zero.
        return squares.sum() == 0;
    }
};

}  // namespace
}  // namespace mexp::linalg

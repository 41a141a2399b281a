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

    /// GCC 12 converts a register in two halves, unless it is told the instruction.
    static Pack load(const float* from) {
        static_assert(step == lanes);
        Pack pack;
        for (int k = 0; k < count; ++k, from += step) {
#if defined(__AVX512F__)
            pack.parts[k] = _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(from));
#elif defined(__AVX2__)
            pack.parts[k] = _mm256_cvtps_pd(_mm_loadu_ps(from));
#else
            pack.parts[k] = Part{from[0], from[1]};
#endif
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

    void store(float* to) const {
        typedef float Singles __attribute__((vector_size(step * sizeof(float)), aligned(sizeof(float))));
        for (int k = 0; k < count; ++k) {
            *reinterpret_cast<Singles*>(to + k * step) = __builtin_convertvector(parts[k], Singles);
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

#include "linalg/simd/kernels.hpp"

#include <cstdlib>
#include <string_view>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace mexp::linalg {

#ifdef __x86_64__

namespace {

const Kernels& chooseKernels() {
    const char* setting = std::getenv("MEXP_SIMD");
    const std::string_view limit = setting != nullptr ? setting : "";
    if (limit == "portable" || !__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) {
        return portableKernels();
    }
    return limit == "avx2" || !__builtin_cpu_supports("avx512f") ? avx2Kernels() : avx512Kernels();
}

constexpr std::uint32_t flushBits = 0x8040;  // MXCSR's "flush to zero" and "denormals are zero".

}  // namespace

const Kernels& kernels() {
    static const Kernels& chosen = chooseKernels();
    return chosen;
}

FlushSubnormals::FlushSubnormals() : saved_(_mm_getcsr()) {
    if ((saved_ & flushBits) != flushBits) {
        _mm_setcsr(saved_ | flushBits);
    }
}

FlushSubnormals::~FlushSubnormals() {
    if ((saved_ & flushBits) != flushBits) {
        _mm_setcsr(saved_);
    }
}

#else

const Kernels& kernels() {
    return portableKernels();
}

FlushSubnormals::FlushSubnormals() = default;
FlushSubnormals::~FlushSubnormals() = default;

#endif

}  // namespace mexp::linalg

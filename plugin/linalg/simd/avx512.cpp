#include "linalg/simd/table.hpp"

namespace mexp::linalg {

const Kernels& avx512Kernels() {
    static constexpr Kernels table = makeKernels("avx512");
    return table;
}

}  // namespace mexp::linalg

#include "linalg/simd/table.hpp"

namespace mexp::linalg {

const Kernels& avx2Kernels() {
    static constexpr Kernels table = makeKernels("avx2");
    return table;
}

}  // namespace mexp::linalg

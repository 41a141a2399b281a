#include "linalg/simd/table.hpp"

namespace mexp::linalg {

const Kernels& portableKernels() {
    static constexpr Kernels table = makeKernels("portable");
    return table;
}

}  // namespace mexp::linalg

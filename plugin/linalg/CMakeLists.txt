find_path(MEXP_KLU_INCLUDE klu.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(MEXP_KLU_LIBRARY klu REQUIRED)
find_library(MEXP_AMD_LIBRARY amd REQUIRED)

# One copy of the kernels per instruction set; kernels.cpp chooses at run time.
set(kernels simd/portable.cpp)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
    list(APPEND kernels simd/avx2.cpp simd/avx512.cpp)
    set_property(SOURCE simd/avx2.cpp PROPERTY COMPILE_OPTIONS -mavx2 -mfma)
    set_property(SOURCE simd/avx512.cpp PROPERTY COMPILE_OPTIONS -mavx512f -mfma)
endif()
set_property(SOURCE ${kernels} APPEND PROPERTY COMPILE_OPTIONS -ffp-contract=fast)

mexp_layer(linalg
    dense.cpp factorization.cpp kernels.cpp klu_solver.cpp multifrontal.cpp probe.cpp reduction.cpp refinement.cpp
    selection.cpp supernodes.cpp symmetric_solver.cpp ${kernels}
    USES ${MEXP_KLU_LIBRARY} ${MEXP_AMD_LIBRARY} OpenMP::OpenMP_CXX)
target_include_directories(mexp_linalg SYSTEM PUBLIC ${MEXP_KLU_INCLUDE})

find_path(MEXP_KLU_INCLUDE klu.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(MEXP_KLU_LIBRARY klu REQUIRED)

mexp_layer(linalg dense.cpp factorization.cpp USES ${MEXP_KLU_LIBRARY})
target_include_directories(mexp_linalg SYSTEM PUBLIC ${MEXP_KLU_INCLUDE})

# The test `linalg` runs the widest kernels that the processor has; these run the narrower ones.
foreach(limit portable avx2)
    add_test(NAME linalg_${limit} COMMAND test_linalg)
    set_tests_properties(linalg_${limit} PROPERTIES ENVIRONMENT MEXP_SIMD=${limit} LABELS sanitize)
endforeach()

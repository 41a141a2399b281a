# The baseline: a plugin that stands in for mexp.so, so that parsing, set-up and output are the same for both.
add_library(mexp_baseline MODULE entry.cpp kernel_timing.cpp trapezoid.cpp)
target_link_libraries(mexp_baseline PRIVATE mexp_circuit mexp_linalg)
target_compile_options(mexp_baseline PRIVATE ${MEXP_WARNINGS})
set_target_properties(mexp_baseline PROPERTIES OUTPUT_NAME baseline PREFIX "")
if(NOT MEXP_TESTS)
    set_target_properties(mexp_baseline PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

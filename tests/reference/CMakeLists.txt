# It sees the public headers only, so that it cannot share a fault with the engine.
add_library(mexp_test_reference STATIC formula.cpp random_circuit.cpp reference.cpp)
target_include_directories(mexp_test_reference PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/tests)

add_executable(mexp_reference reference_main.cpp)
target_link_libraries(mexp_reference PRIVATE mexp_test_reference)
set_target_properties(mexp_reference PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

mexp_test(reference reference_test.cpp USES mexp_test_reference)

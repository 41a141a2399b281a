find_package(Boost REQUIRED COMPONENTS unit_test_framework)
add_library(mexp_test_main STATIC main.cpp)
target_link_libraries(mexp_test_main PUBLIC Boost::unit_test_framework)
target_compile_definitions(mexp_test_main PUBLIC BOOST_TEST_DYN_LINK)

add_subdirectory(circuit)
add_subdirectory(linalg)
add_subdirectory(krylov)
add_subdirectory(transient)

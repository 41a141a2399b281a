add_subdirectory(circuit)
add_subdirectory(linalg)
add_subdirectory(krylov)
add_subdirectory(transient)
add_subdirectory(split)

if(TARGET mexp_transient)
    add_library(mexp_plugin MODULE entry/conversion.cpp entry/entry.cpp entry/splitter.cpp)
    target_link_libraries(mexp_plugin PRIVATE mexp_split)
    target_compile_definitions(mexp_plugin PRIVATE MEXP_RELEASE="${PROJECT_VERSION}")
    target_compile_options(mexp_plugin PRIVATE ${MEXP_WARNINGS})
    target_link_options(mexp_plugin PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
    set_target_properties(mexp_plugin PROPERTIES
        OUTPUT_NAME mexp
        PREFIX ""
        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/ngspice-mexp
        LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
endif()

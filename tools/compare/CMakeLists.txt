# mexp-compare: a Python package, its recorder within ngspice-mexp, and the guard that it preloads.
foreach(program IN LISTS MEXP_PROGRAMS)
    target_sources(${program} PRIVATE recorder.c)
endforeach()
set_source_files_properties(recorder.c DIRECTORY ${PROJECT_SOURCE_DIR} PROPERTIES COMPILE_OPTIONS "${MEXP_WARNINGS}")

add_library(mexp_guard MODULE guard.c)
target_compile_definitions(mexp_guard PRIVATE _GNU_SOURCE)
target_compile_options(mexp_guard PRIVATE ${MEXP_WARNINGS})
target_link_libraries(mexp_guard PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(mexp_guard PROPERTIES OUTPUT_NAME guard PREFIX "" C_VISIBILITY_PRESET default
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/ngspice-mexp)

find_path(MEXP_DYGRAPHS dygraph.min.js PATHS /usr/share/javascript/dygraphs REQUIRED
    DOC "The folder of dygraphs, from the package libjs-dygraphs")
find_file(MEXP_DYGRAPHS_LICENCE copyright PATHS /usr/share/doc/libjs-dygraphs NO_DEFAULT_PATH REQUIRED
    DOC "The notice that goes into every page with dygraphs")

set(package ${PROJECT_BINARY_DIR}/share/ngspice-mexp/mexp_compare)
file(CONFIGURE OUTPUT ${package}/VERSION CONTENT "${PROJECT_VERSION}\n")

set(copies)
macro(mexp_copy from to)
    add_custom_command(OUTPUT ${to} COMMAND ${CMAKE_COMMAND} -E copy ${from} ${to} DEPENDS ${from} VERBATIM)
    list(APPEND copies ${to})
endmacro()

file(GLOB sources CONFIGURE_DEPENDS mexp_compare/*.py mexp_compare/*.html mexp_compare/*.css mexp_compare/*.js)
foreach(source IN LISTS sources ITEMS ${MEXP_DYGRAPHS}/dygraph.min.js ${MEXP_DYGRAPHS}/dygraph.min.css)
    cmake_path(GET source FILENAME name)
    mexp_copy(${source} ${package}/${name})
endforeach()
mexp_copy(${MEXP_DYGRAPHS_LICENCE} ${package}/dygraph.copyright)
mexp_copy(${CMAKE_CURRENT_SOURCE_DIR}/mexp-compare ${PROJECT_BINARY_DIR}/bin/mexp-compare)

add_custom_target(mexp-compare ALL DEPENDS ${copies})
add_dependencies(mexp-compare mexp_guard ${MEXP_PROGRAMS})

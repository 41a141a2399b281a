# mexp-map: a Python package beside mexp_compare, whose units.py and mexp_copy() it uses.
find_file(MEXP_D3 d3.min.js PATHS /usr/share/javascript/d3 NO_DEFAULT_PATH REQUIRED
    DOC "D3 version 3, from the package libjs-d3")
find_file(MEXP_D3_LICENCE copyright PATHS /usr/share/doc/libjs-d3 NO_DEFAULT_PATH REQUIRED
    DOC "The notice that goes into every page with D3")

set(package ${PROJECT_BINARY_DIR}/share/ngspice-mexp/mexp_map)
file(CONFIGURE OUTPUT ${package}/VERSION CONTENT "${PROJECT_VERSION}\n")

set(copies)
file(GLOB sources CONFIGURE_DEPENDS mexp_map/*.py mexp_map/*.html mexp_map/*.css mexp_map/*.js)
foreach(source IN LISTS sources MEXP_D3)
    cmake_path(GET source FILENAME name)
    mexp_copy(${source} ${package}/${name})
endforeach()
mexp_copy(${PROJECT_SOURCE_DIR}/tools/rawfile.py ${PROJECT_BINARY_DIR}/share/ngspice-mexp/rawfile.py)
mexp_copy(${MEXP_D3_LICENCE} ${package}/d3.copyright)
mexp_copy(${PROJECT_SOURCE_DIR}/tools/launcher ${PROJECT_BINARY_DIR}/bin/mexp-map)

add_custom_target(mexp-map ALL DEPENDS ${copies})
add_dependencies(mexp-map mexp-compare)

# cmake/Install.cmake installs the package, with the rest of share/ngspice-mexp.
configure_file(${PROJECT_SOURCE_DIR}/docs/man/mexp-map.1 mexp-map.1 @ONLY)
install(PROGRAMS ${PROJECT_SOURCE_DIR}/tools/launcher DESTINATION bin RENAME mexp-map)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/mexp-map.1 DESTINATION share/man/man1)
install(FILES ${MEXP_D3_LICENCE} DESTINATION share/doc/ngspice-mexp RENAME copyright.d3)

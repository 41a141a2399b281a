# mexp-pdn: a Python package beside mexp_map, which draws its results.
set(package ${PROJECT_BINARY_DIR}/share/ngspice-mexp/mexp_pdn)
file(CONFIGURE OUTPUT ${package}/VERSION CONTENT "${PROJECT_VERSION}\n")

set(copies)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/mexp_pdn mexp_pdn/*.py)
foreach(source IN LISTS sources)
    mexp_copy(${CMAKE_CURRENT_SOURCE_DIR}/mexp_pdn/${source} ${package}/${source})
endforeach()
mexp_copy(${PROJECT_SOURCE_DIR}/tools/launcher ${PROJECT_BINARY_DIR}/bin/mexp-pdn)

add_custom_target(mexp-pdn ALL DEPENDS ${copies})
add_dependencies(mexp-pdn mexp-map)

# cmake/Install.cmake installs the package, with the rest of share/ngspice-mexp.
configure_file(${PROJECT_SOURCE_DIR}/docs/man/mexp-pdn.1 mexp-pdn.1 @ONLY)
install(PROGRAMS ${PROJECT_SOURCE_DIR}/tools/launcher DESTINATION bin RENAME mexp-pdn)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/mexp-pdn.1 DESTINATION share/man/man1)

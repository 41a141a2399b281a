# The installed tree is laid out as the build folder is, and holds no absolute path that matters: it can be moved.
# Every name in it has "mexp" in it or stands in such a folder, so it can share a prefix with a stock ngspice.
if(NOT TARGET mexp_transient)
    return()
endif()
include(CMakePackageConfigHelpers)

set(CMAKE_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(private lib/ngspice-mexp)
set(shared share/ngspice-mexp)
set(documents share/doc/ngspice-mexp)
set(generated ${PROJECT_BINARY_DIR}/install)

# The engine. Its layers' own usage requirements, Eigen among them, are not the public headers', so they are not exported.
set(MEXP_LAYERS mexp_transient mexp_krylov mexp_linalg mexp_circuit mexp_waveform)
install(TARGETS ${MEXP_LAYERS} mexp_plugin ARCHIVE DESTINATION ${private} LIBRARY DESTINATION ${private})
install(DIRECTORY include/mexp DESTINATION include)
get_target_property(MEXP_SYSTEM_LIBRARIES mexp_linalg LINK_LIBRARIES)
list(FILTER MEXP_SYSTEM_LIBRARIES INCLUDE REGEX "^/")
list(TRANSFORM MEXP_SYSTEM_LIBRARIES REPLACE "^.*/lib([^/.]+)\\.[^/]*$" "\\1")
configure_package_config_file(cmake/mexpConfig.cmake.in ${generated}/mexpConfig.cmake INSTALL_DESTINATION lib/cmake/mexp)
write_basic_package_version_file(${generated}/mexpConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${generated}/mexpConfig.cmake ${generated}/mexpConfigVersion.cmake DESTINATION lib/cmake/mexp)
install(DIRECTORY docs/examples DESTINATION ${shared})

install(FILES README.md LICENSE DESTINATION ${documents})
install(DIRECTORY docs DESTINATION ${documents} PATTERN examples EXCLUDE PATTERN man EXCLUDE)
install(FILES cmake/copyright DESTINATION ${documents})
install(FILES /usr/share/doc/libeigen3-dev/copyright DESTINATION ${documents} RENAME copyright.eigen OPTIONAL)

if(NOT MEXP_NGSPICE)
    return()
endif()

install(TARGETS ${MEXP_PROGRAMS} mexp_guard RUNTIME DESTINATION bin LIBRARY DESTINATION ${private})
install(PROGRAMS tools/compare/mexp-compare DESTINATION bin)
install(DIRECTORY ${PROJECT_BINARY_DIR}/${shared}/ DESTINATION ${shared} PATTERN __pycache__ EXCLUDE)
install(DIRECTORY netlists DESTINATION ${shared} FILES_MATCHING PATTERN *.cir)
foreach(page ngspice-mexp.1 mexp-compare.1)
    configure_file(docs/man/${page} ${generated}/${page} @ONLY)
    install(FILES ${generated}/${page} DESTINATION share/man/man1)
endforeach()
install(FILES ${MEXP_DYGRAPHS_LICENCE} DESTINATION ${documents} RENAME copyright.dygraphs)
# Parts of ngspice are under the LGPL and the MPL, so our changes to it go with the binary.
install(DIRECTORY patches plugin/ngspice DESTINATION ${documents})
foreach(release IN LISTS MEXP_RELEASES)
    set(suffix ${MEXP_SUFFIX_${release}})
    set(folder ${MEXP_FOLDER_${release}})
    set(source ${MEXP_STOCK_${release}}/source)
    install(DIRECTORY ${MEXP_STOCK_${release}}/models/ DESTINATION lib/${folder})
    install(FILES ${source}/COPYING DESTINATION ${documents} RENAME COPYING.ngspice${suffix})
    # Only Debian's whole source package has this.
    install(FILES ${source}/debian/copyright DESTINATION ${documents} RENAME copyright.ngspice${suffix} OPTIONAL)
    if(suffix)
        file(CONFIGURE OUTPUT ${generated}/ngspice-mexp${suffix}.1 CONTENT ".so man1/ngspice-mexp.1\n")
        install(FILES ${generated}/ngspice-mexp${suffix}.1 DESTINATION share/man/man1)
    endif()
    if(MEXP_SHARED_LIBRARY)
        install(TARGETS ngspice-shared${suffix} LIBRARY DESTINATION lib/${folder})
        install(FILES ${PROJECT_BINARY_DIR}/lib/${folder}/pyspice/libngspice.so DESTINATION lib/${folder}/pyspice)
        install(FILES ${source}/src/include/ngspice/sharedspice.h DESTINATION include/${folder}/ngspice)
    endif()
endforeach()

# These are installed, but stay out of the package, which would otherwise depend on MPI.
if(MEXP_MPI)
    install(TARGETS mexp-worker RUNTIME DESTINATION bin COMPONENT mpi)
    install(TARGETS mexp_mpi_plugin LIBRARY DESTINATION ${private} COMPONENT mpi)
    install(FILES /usr/share/doc/libcereal-dev/copyright DESTINATION ${documents} RENAME copyright.cereal COMPONENT mpi
        OPTIONAL)
endif()
set(CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} ${PROJECT_NAME} Unspecified /)

set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_PACKAGE_CONTACT "The ngspice-mexp project" CACHE STRING "The .deb's Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "ngspice with a fast matrix-exponential transient analysis")
set(CPACK_PACKAGE_DESCRIPTION "A deck that says .options method=mexp has its linear transient analysis
solved by a rational-Krylov matrix exponential. mexp-compare sets the result
beside the trapezoidal rule's, mexp-map draws a grid's droop, and mexp-pdn
does so for OpenROAD's exports. The package does not replace ngspice.")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "python3 (>= 3.10), python3-numpy")
# The first makes large blocks faster, and the second draws mexp-map's PNG.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libopenblas0-serial, python3-matplotlib")
# For linking against the engine.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS libsuitesparse-dev)
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)

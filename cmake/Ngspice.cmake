# ngspice with our hooks, for each release that is asked for. tools/stock-ngspice caches a stock build as an archive.
# Here only the patched files and the adapter are compiled; they come first in the link, so the archive's own copies of
# those files are never used.
#
# MEXP_RELEASES lists the releases that are built. For each, MEXP_STOCK_NN is its stock build, MEXP_FOLDER_NN its folder
# in lib/ and share/, and MEXP_SUFFIX_NN ends the names of its targets: ngspice-mexp, ngspice-shared and mexp_program.
find_package(OpenMP REQUIRED COMPONENTS C)
find_package(Threads REQUIRED)
find_program(MEXP_PATCH patch REQUIRED)

set(MEXP_ADAPTER_TOP ${PROJECT_SOURCE_DIR}/plugin/ngspice)
file(GLOB_RECURSE MEXP_ADAPTER CONFIGURE_DEPENDS ${MEXP_ADAPTER_TOP}/*.c ${MEXP_ADAPTER_TOP}/*.cpp)
file(GLOB rewriting ${MEXP_ADAPTER_TOP}/linear/*.cpp)
set_source_files_properties(${rewriting} PROPERTIES UNITY_GROUP linear)
# ngspice's parallel regions run on a pool of the engine's kind: see plugin/ngspice/base/threads.cpp.
set(MEXP_THREADS ${MEXP_ADAPTER_TOP}/base/threads.cpp ${PROJECT_SOURCE_DIR}/plugin/support/pool.cpp)
set_source_files_properties(${MEXP_THREADS} PROPERTIES INCLUDE_DIRECTORIES ${PROJECT_SOURCE_DIR}/plugin)
set(MEXP_WRAPPED GOMP_parallel GOMP_single_start GOMP_task omp_get_thread_num omp_get_num_threads)
list(TRANSFORM MEXP_WRAPPED PREPEND LINKER:--wrap=)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tools/stock-ngspice)

# Sets `result` to the cached stock build of this kind, which is made now if need be.
function(mexp_stock_ngspice kind release result)
    execute_process(COMMAND ${PROJECT_SOURCE_DIR}/tools/stock-ngspice ${kind} ${release} "${MEXP_SOURCE_${release}}"
        OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    # If the cache is removed, the next build configures again.
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/libngspice.a)
    set(${result} ${folder} PARENT_SCOPE)
endfunction()

# Writes patched copies of a release's files under the folder `copies`, and sets `result` to their paths within it.
function(mexp_apply_patches release copies result)
    file(GLOB common CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/patches/common/*.patch)
    file(GLOB own CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/patches/${release}/*.patch)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${common} ${own})
    set(staging ${copies}/staging)
    file(REMOVE_RECURSE ${staging})
    set(touched)
    foreach(patch IN LISTS common own)
        file(STRINGS ${patch} files REGEX "^\\+\\+\\+ b/")
        list(TRANSFORM files REPLACE "^\\+\\+\\+ b/" "")
        foreach(file IN LISTS files)
            if(NOT file IN_LIST touched)
                cmake_path(GET file PARENT_PATH folder)
                file(MAKE_DIRECTORY ${staging}/${folder})
                # Some files have DOS line ends, and the patches do not.
                execute_process(COMMAND tr -d "\r" INPUT_FILE ${MEXP_STOCK_${release}}/source/${file}
                    OUTPUT_FILE ${staging}/${file} COMMAND_ERROR_IS_FATAL ANY)
                list(APPEND touched ${file})
            endif()
        endforeach()
        execute_process(COMMAND ${MEXP_PATCH} --strip=1 --fuzz=0 --silent --force --input=${patch}
            WORKING_DIRECTORY ${staging} RESULT_VARIABLE failed)
        if(failed)
            message(FATAL_ERROR "${patch} does not fit this source of ngspice ${release}")
        endif()
    endforeach()
    # A copy whose text is the same keeps its date, and is not compiled again.
    foreach(file IN LISTS touched)
        cmake_path(GET file PARENT_PATH folder)
        file(MAKE_DIRECTORY ${copies}/${folder})
        file(COPY_FILE ${staging}/${file} ${copies}/${file} ONLY_IF_DIFFERENT)
        set_source_files_properties(${copies}/${file} PROPERTIES
            COMPILE_OPTIONS "-iquote;${MEXP_STOCK_${release}}/source/${folder}")
    endforeach()
    file(REMOVE_RECURSE ${staging})
    list(TRANSFORM touched PREPEND ${copies}/)
    set(${result} ${touched} PARENT_SCOPE)
endfunction()

# mexp_host(NAME RELEASE STOCK PATCHED...) makes the object libraries NAME_hooks and NAME_adapter, and NAME, which brings
# both and all the rest of ngspice to a target that links it.
function(mexp_host name release stock)
    set(src ${stock}/source/src)
    add_library(${name}_headers INTERFACE)
    target_include_directories(${name}_headers SYSTEM INTERFACE
        ${src}/include ${src} ${src}/spicelib ${src}/spicelib/devices ${MEXP_KLU_INCLUDE})
    target_include_directories(${name}_headers INTERFACE
        ${PROJECT_SOURCE_DIR}/include ${MEXP_ADAPTER_TOP} ${MEXP_ADAPTER_TOP}/release/${release})
    target_compile_definitions(${name}_headers INTERFACE HAVE_CONFIG_H)

    add_library(${name}_hooks OBJECT ${ARGN})
    # As in ngspice's own build, whatever the build type, so that trap's results keep every bit.
    target_compile_options(${name}_hooks PRIVATE -O2 -UNDEBUG -w -fno-sanitize=all "SHELL:-include hooks.h")
    target_compile_definitions(${name}_hooks PRIVATE SIMULATOR SHAREDSPICE_version="${release}")
    target_link_libraries(${name}_hooks PRIVATE ${name}_headers OpenMP::OpenMP_C)

    set(shared ${MEXP_ADAPTER})
    set(own ${MEXP_ADAPTER})
    list(FILTER shared EXCLUDE REGEX "/plugin/ngspice/release/[0-9]+/")
    list(FILTER own INCLUDE REGEX "/plugin/ngspice/release/${release}/")
    add_library(${name}_adapter OBJECT ${shared} ${own} ${MEXP_THREADS})
    set_target_properties(${name}_adapter PROPERTIES UNITY_BUILD ${MEXP_UNITY} UNITY_BUILD_MODE GROUP)
    # At -O3, GCC 12 sees an overlap in every "text" + std::string.
    target_compile_options(${name}_adapter PRIVATE ${MEXP_WARNINGS} $<$<COMPILE_LANGUAGE:CXX>:-O2>)
    target_compile_definitions(${name}_adapter PRIVATE
        MEXP_VERSION="${PROJECT_VERSION}" MEXP_INSTALL_PREFIX="${CMAKE_INSTALL_PREFIX}")
    target_link_libraries(${name}_adapter PRIVATE ${name}_headers mexp_waveform mexp_transfer)

    add_library(${name} INTERFACE)
    target_sources(${name} INTERFACE $<TARGET_OBJECTS:${name}_hooks> $<TARGET_OBJECTS:${name}_adapter>)
    target_link_libraries(${name} INTERFACE ${name}_headers ${stock}/libngspice.a mexp_waveform mexp_transfer
        OpenMP::OpenMP_C Threads::Threads ${CMAKE_DL_LIBS} ${libraries} stdc++ m)
    target_link_options(${name} INTERFACE ${MEXP_WRAPPED})
endfunction()

# mexp_shared_host(RELEASE PATCHED...) makes a release's libngspice.so.
function(mexp_shared_host release)
    set(suffix ${MEXP_SUFFIX_${release}})
    set(folder ${PROJECT_BINARY_DIR}/lib/${MEXP_FOLDER_${release}})
    mexp_stock_ngspice(library ${release} stock)
    list(FILTER ARGN EXCLUDE REGEX "/src/main\\.c$")
    mexp_host(mexp_library${suffix} ${release} ${stock} ${ARGN})
    add_library(ngspice-shared${suffix} SHARED)
    target_link_libraries(ngspice-shared${suffix} PRIVATE mexp_library${suffix})
    # It exports only sharedspice.h. A KLU of ngspice's own must not stand in for the plugin's.
    target_link_options(ngspice-shared${suffix} PRIVATE LINKER:--no-undefined LINKER:--exclude-libs,ALL)
    # The stock library's names, in a folder where the loader does not look unless it is told to.
    set_target_properties(ngspice-shared${suffix} PROPERTIES LINKER_LANGUAGE C OUTPUT_NAME ngspice SOVERSION 0
        VERSION ${library_version} LIBRARY_OUTPUT_DIRECTORY ${folder})
    # Loaded by this name, the library words its lines for PySpice.
    file(MAKE_DIRECTORY ${folder}/pyspice)
    file(CREATE_LINK ../libngspice.so.0 ${folder}/pyspice/libngspice.so SYMBOLIC)
endfunction()

# Makes a release's program, its library if that is asked for, and its code models and scripts.
function(mexp_release release)
    # It sets suffix, folder, libraries, library_version and scripts.
    include(${MEXP_ADAPTER_TOP}/release/${release}/release.cmake)
    mexp_stock_ngspice(program ${release} stock)
    set(MEXP_STOCK_${release} ${stock})
    set(MEXP_SUFFIX_${release} "${suffix}")
    set(MEXP_FOLDER_${release} ${folder})
    mexp_apply_patches(${release} ${PROJECT_BINARY_DIR}/ngspice${suffix} patched)
    if(MEXP_SHARED_LIBRARY)
        mexp_shared_host(${release} ${patched})
    endif()

    list(FILTER patched EXCLUDE REGEX "/src/sharedspice\\.c$")
    mexp_host(mexp_program${suffix} ${release} ${stock} ${patched})
    target_link_libraries(mexp_program${suffix} INTERFACE edit ncurses Xaw Xmu Xt Xext X11)
    add_executable(ngspice-mexp${suffix})
    target_link_libraries(ngspice-mexp${suffix} PRIVATE mexp_program${suffix})
    set_target_properties(ngspice-mexp${suffix} PROPERTIES
        LINKER_LANGUAGE C RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

    file(COPY ${stock}/models/ DESTINATION ${PROJECT_BINARY_DIR}/lib/${folder})
    list(TRANSFORM scripts PREPEND ${stock}/source/src/)
    file(COPY ${scripts} DESTINATION ${PROJECT_BINARY_DIR}/share/${folder}/scripts)
    configure_file(${MEXP_ADAPTER_TOP}/release/${release}/spinit ${PROJECT_BINARY_DIR}/share/${folder}/scripts COPYONLY)
    return(PROPAGATE MEXP_STOCK_${release} MEXP_SUFFIX_${release} MEXP_FOLDER_${release})
endfunction()

set(MEXP_RELEASES)
set(MEXP_PROGRAMS)
file(GLOB known RELATIVE ${MEXP_ADAPTER_TOP}/release ${MEXP_ADAPTER_TOP}/release/[0-9]*)
foreach(release IN LISTS known)
    string(COMPARE EQUAL ${release} 39 is_usual)
    option(MEXP_NGSPICE_${release} "Build on ngspice ${release}" ${is_usual})
    set(MEXP_SOURCE_${release} "" CACHE FILEPATH "A tarball of ngspice ${release}, in the place of Debian's source")
    if(MEXP_NGSPICE_${release})
        mexp_release(${release})
        list(APPEND MEXP_RELEASES ${release})
        list(APPEND MEXP_PROGRAMS ngspice-mexp${MEXP_SUFFIX_${release}})
    endif()
endforeach()
if(NOT MEXP_RELEASES)
    message(FATAL_ERROR "No release of ngspice is on. -DMEXP_NGSPICE=OFF builds the engine alone.")
endif()

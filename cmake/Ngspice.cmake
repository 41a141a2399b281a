# ngspice with our hooks. tools/stock-ngspice caches a stock build as an archive. Here only the patched files and the
# adapter are compiled; they come first in the link, so the archive's own copies of those files are never used.
find_package(OpenMP REQUIRED COMPONENTS C)
find_package(Threads REQUIRED)
find_program(MEXP_PATCH patch REQUIRED)

file(GLOB MEXP_PATCHES CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/patches/39/*.patch)
file(GLOB_RECURSE MEXP_ADAPTER CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/plugin/ngspice/*.c
    ${PROJECT_SOURCE_DIR}/plugin/ngspice/*.cpp)
# ngspice's parallel regions run on a pool of the engine's kind: see plugin/ngspice/base/threads.cpp.
set(MEXP_THREADS ${PROJECT_SOURCE_DIR}/plugin/ngspice/base/threads.cpp ${PROJECT_SOURCE_DIR}/plugin/support/pool.cpp)
set_source_files_properties(${MEXP_THREADS} PROPERTIES INCLUDE_DIRECTORIES ${PROJECT_SOURCE_DIR}/plugin)
set(MEXP_WRAPPED GOMP_parallel GOMP_single_start GOMP_task omp_get_thread_num omp_get_num_threads)
list(TRANSFORM MEXP_WRAPPED PREPEND LINKER:--wrap=)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${MEXP_PATCHES} ${PROJECT_SOURCE_DIR}/tools/stock-ngspice)

# Sets `result` to the cached stock build of this kind, which is made now if need be.
function(mexp_stock_ngspice kind result)
    execute_process(COMMAND ${PROJECT_SOURCE_DIR}/tools/stock-ngspice ${kind}
        OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    # If the cache is removed, the next build configures again.
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${folder}/libngspice.a)
    set(${result} ${folder} PARENT_SCOPE)
endfunction()

# Writes patched copies under ngspice/ in the build folder, and sets `result` to their paths within the source.
function(mexp_apply_patches source result)
    set(staging ${PROJECT_BINARY_DIR}/ngspice/staging)
    file(REMOVE_RECURSE ${staging})
    set(touched)
    foreach(patch IN LISTS MEXP_PATCHES)
        file(STRINGS ${patch} files REGEX "^\\+\\+\\+ b/")
        list(TRANSFORM files REPLACE "^\\+\\+\\+ b/" "")
        foreach(file IN LISTS files)
            if(NOT file IN_LIST touched)
                cmake_path(GET file PARENT_PATH folder)
                file(MAKE_DIRECTORY ${staging}/${folder})
                # Some files have DOS line ends, and the patches do not.
                execute_process(COMMAND tr -d "\r" INPUT_FILE ${source}/${file} OUTPUT_FILE ${staging}/${file}
                    COMMAND_ERROR_IS_FATAL ANY)
                list(APPEND touched ${file})
            endif()
        endforeach()
        execute_process(COMMAND ${MEXP_PATCH} --strip=1 --fuzz=0 --silent --input=${patch}
            WORKING_DIRECTORY ${staging} COMMAND_ERROR_IS_FATAL ANY)
    endforeach()
    # A copy whose text is the same keeps its date, and is not compiled again.
    foreach(file IN LISTS touched)
        cmake_path(GET file PARENT_PATH folder)
        file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/ngspice/${folder})
        file(COPY_FILE ${staging}/${file} ${PROJECT_BINARY_DIR}/ngspice/${file} ONLY_IF_DIFFERENT)
    endforeach()
    file(REMOVE_RECURSE ${staging})
    set(${result} ${touched} PARENT_SCOPE)
endfunction()

# mexp_host(KIND STOCK FILES...) makes the object libraries mexp_KIND_hooks and mexp_KIND_adapter, and mexp_KIND, which
# brings both and all the rest of ngspice to a target that links it.
function(mexp_host kind stock)
    set(src ${stock}/source/src)
    add_library(mexp_${kind}_headers INTERFACE)
    target_include_directories(mexp_${kind}_headers SYSTEM INTERFACE
        ${src}/include ${src} ${src}/spicelib ${src}/spicelib/devices ${MEXP_KLU_INCLUDE})
    target_include_directories(mexp_${kind}_headers INTERFACE
        ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/plugin/ngspice)
    target_compile_definitions(mexp_${kind}_headers INTERFACE HAVE_CONFIG_H)

    add_library(mexp_${kind}_hooks OBJECT)
    foreach(file IN LISTS ARGN)
        cmake_path(GET file PARENT_PATH folder)
        target_sources(mexp_${kind}_hooks PRIVATE ${PROJECT_BINARY_DIR}/ngspice/${file})
        set_source_files_properties(${PROJECT_BINARY_DIR}/ngspice/${file} PROPERTIES
            COMPILE_OPTIONS "-iquote;${MEXP_STOCK}/source/${folder}")
    endforeach()
    # As in ngspice's own build, whatever the build type, so that trap's results keep every bit.
    target_compile_options(mexp_${kind}_hooks PRIVATE
        -O2 -UNDEBUG -w -fno-sanitize=all "SHELL:-include hooks.h")
    target_compile_definitions(mexp_${kind}_hooks PRIVATE SIMULATOR SHAREDSPICE_version="39")
    target_link_libraries(mexp_${kind}_hooks PRIVATE mexp_${kind}_headers OpenMP::OpenMP_C)

    add_library(mexp_${kind}_adapter OBJECT ${MEXP_ADAPTER} ${MEXP_THREADS})
    # At -O3, GCC 12 sees an overlap in every "text" + std::string.
    target_compile_options(mexp_${kind}_adapter PRIVATE ${MEXP_WARNINGS} $<$<COMPILE_LANGUAGE:CXX>:-O2>)
    file(STRINGS ${src}/include/ngspice/config.h version REGEX "^#define VERSION ")
    string(REGEX MATCH "[0-9]+" version "${version}")
    target_compile_definitions(mexp_${kind}_adapter PRIVATE MEXP_NGSPICE_VERSION=${version}
        MEXP_VERSION="${PROJECT_VERSION}" MEXP_INSTALL_PREFIX="${CMAKE_INSTALL_PREFIX}")
    target_link_libraries(mexp_${kind}_adapter PRIVATE mexp_${kind}_headers mexp_waveform mexp_transfer)

    add_library(mexp_${kind} INTERFACE)
    target_sources(mexp_${kind} INTERFACE $<TARGET_OBJECTS:mexp_${kind}_hooks> $<TARGET_OBJECTS:mexp_${kind}_adapter>)
    target_link_libraries(mexp_${kind} INTERFACE mexp_${kind}_headers ${stock}/libngspice.a mexp_waveform mexp_transfer
        OpenMP::OpenMP_C Threads::Threads ${CMAKE_DL_LIBS} ${MEXP_KLU_LIBRARY} ${MEXP_AMD_LIBRARY} fftw3 stdc++ m)
    target_link_options(mexp_${kind} INTERFACE ${MEXP_WRAPPED})
endfunction()

mexp_stock_ngspice(program MEXP_STOCK)
mexp_apply_patches(${MEXP_STOCK}/source MEXP_PATCHED)
set(MEXP_NGSPICE_INCLUDE ${MEXP_STOCK}/source/src/include)

set(files ${MEXP_PATCHED})
list(REMOVE_ITEM files src/sharedspice.c)
mexp_host(program ${MEXP_STOCK} ${files})
target_link_libraries(mexp_program INTERFACE edit ncurses Xaw Xmu Xt Xext X11)
add_executable(ngspice-mexp)
target_link_libraries(ngspice-mexp PRIVATE mexp_program)
set_target_properties(ngspice-mexp PROPERTIES LINKER_LANGUAGE C RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

if(MEXP_SHARED_LIBRARY)
    mexp_stock_ngspice(library MEXP_STOCK_LIBRARY)
    set(files ${MEXP_PATCHED})
    list(REMOVE_ITEM files src/main.c)
    mexp_host(library ${MEXP_STOCK_LIBRARY} ${files})
    add_library(ngspice-shared SHARED)
    target_link_libraries(ngspice-shared PRIVATE mexp_library)
    target_link_options(ngspice-shared PRIVATE LINKER:--no-undefined)
    # The stock library's names, in a folder where the loader does not look unless it is told to.
    set_target_properties(ngspice-shared PROPERTIES LINKER_LANGUAGE C OUTPUT_NAME ngspice SOVERSION 0 VERSION 0.0.6
        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/ngspice-mexp)
    # Loaded by this name, the library words its lines for PySpice.
    file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/lib/ngspice-mexp/pyspice)
    file(CREATE_LINK ../libngspice.so.0 ${PROJECT_BINARY_DIR}/lib/ngspice-mexp/pyspice/libngspice.so SYMBOLIC)
endif()

set(scripts ${PROJECT_BINARY_DIR}/share/ngspice-mexp/scripts)
file(COPY ${MEXP_STOCK}/models/ DESTINATION ${PROJECT_BINARY_DIR}/lib/ngspice-mexp)
foreach(script ciderinit devaxis devload setplot spectrum)
    file(COPY ${MEXP_STOCK}/source/src/${script} DESTINATION ${scripts})
endforeach()
configure_file(${PROJECT_SOURCE_DIR}/plugin/ngspice/spinit ${scripts}/spinit COPYONLY)
configure_file(${MEXP_STOCK}/source/COPYING ${PROJECT_BINARY_DIR}/share/doc/ngspice-mexp/COPYING.ngspice COPYONLY)

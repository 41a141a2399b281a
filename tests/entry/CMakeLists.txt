if(TARGET mexp_plugin)
    mexp_test(entry entry_test.cpp USES ${CMAKE_DL_LIBS})
    target_include_directories(test_entry PRIVATE ${PROJECT_SOURCE_DIR}/include)
    target_compile_definitions(test_entry PRIVATE PLUGIN_PATH="$<TARGET_FILE:mexp_plugin>")
    add_dependencies(test_entry mexp_plugin)
    # GCC warns of a fixture in an anonymous namespace if its file is included.
    set_target_properties(test_entry PROPERTIES UNITY_BUILD OFF)

    add_test(NAME entry_exports COMMAND ${CMAKE_NM} --dynamic --defined-only $<TARGET_FILE:mexp_plugin>)
    set_tests_properties(entry_exports PROPERTIES PASS_REGULAR_EXPRESSION "^[0-9a-f]+ T mexp_entry\n$")
endif()

if(NOT TARGET baton_compiler)
    return()
endif()

# Most of these programs are invalid on purpose, and each chooses its own schedule.
baton_add_api_tests(RUNS plain)
target_link_libraries(baton_api_check_tests PRIVATE baton_test_drawing baton_base)

# Reports name the program's lines.
target_compile_options(baton_api_check_tests PRIVATE -g1 -O0)

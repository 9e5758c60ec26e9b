if(NOT TARGET baton_compiler)
    return()
endif()

baton_add_api_tests()
baton_add_strict_run()
target_link_libraries(baton_api_stages_tests PRIVATE baton_test_drawing)
baton_add_checked_run()

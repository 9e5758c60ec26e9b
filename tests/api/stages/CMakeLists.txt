if(NOT TARGET baton_compiler)
    return()
endif()

baton_add_api_tests()
target_link_libraries(baton_api_stages_tests PRIVATE baton_test_drawing)
baton_add_checked_run()

# These tests stand in for the loader, or start programs of their own, so no layer would see them.
baton_add_api_tests(RUNS plain)
target_link_libraries(baton_api_loader_tests PRIVATE jansson)
target_compile_definitions(baton_api_loader_tests PRIVATE BATON_NM="${CMAKE_NM}")

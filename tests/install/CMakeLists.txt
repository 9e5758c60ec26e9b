# These test the product as it ships, and one of them builds it again.
if(BATON_SANITIZE OR NOT BATON_INSTALL OR NOT CMAKE_BUILD_TYPE STREQUAL "Release")
    return()
endif()

add_executable(baton_window_surfaces window_surfaces.c)
target_link_libraries(baton_window_surfaces PRIVATE Vulkan::Vulkan)

foreach(suite IN ITEMS Tree Packages FetchContent Optimization)
    string(TOLOWER "install.${suite}" name)
    add_test(NAME ${name}
             COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/install_test.py" ${suite})
    set_tests_properties(${name} PROPERTIES ENVIRONMENT "BUILD_FOLDER=${PROJECT_BINARY_DIR}")
endforeach()

# Both write the list of installed files into the build folder.
set_tests_properties(install.tree install.packages PROPERTIES RESOURCE_LOCK install_manifest)
set_tests_properties(install.fetchcontent PROPERTIES COST 100)

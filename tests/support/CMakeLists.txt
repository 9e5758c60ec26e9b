file(GLOB sources CONFIGURE_DEPENDS *.cpp system/*.cpp vulkan/*.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")

add_library(baton_test_support STATIC ${sources})
set_target_properties(baton_test_support PROPERTIES UNITY_BUILD ON)
baton_expose_headers(baton_test_support PUBLIC support)
target_link_libraries(baton_test_support PUBLIC baton_header Vulkan::Vulkan GTest::gtest
                      Threads::Threads ${CMAKE_DL_LIBS})
target_compile_definitions(baton_test_support PRIVATE BATON_BUILD_FOLDER="${PROJECT_BINARY_DIR}")
if(BATON_SANITIZE)
    target_compile_definitions(baton_test_support PUBLIC BATON_TEST_SANITIZED=1)
else()
    target_compile_definitions(baton_test_support PUBLIC BATON_TEST_SANITIZED=0)
endif()
baton_generate(baton_test_support SCRIPT generate_registry.py OUTPUTS registered_commands.inc)

add_library(baton_test_main STATIC main.cpp)
target_link_libraries(baton_test_main PUBLIC baton_test_support)

add_subdirectory(workload)

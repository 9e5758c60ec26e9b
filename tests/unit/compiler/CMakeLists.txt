if(NOT TARGET baton_compiler)
    return()
endif()

# The tests load the module as the driver does, which also saves linking LLVM a second time.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(baton_compiler_tests ${sources})
set_target_properties(baton_compiler_tests PROPERTIES UNITY_BUILD ON)
target_compile_definitions(baton_compiler_tests PRIVATE
                           BATON_COMPILER_MODULE="$<TARGET_FILE:baton_compiler>")
target_link_libraries(baton_compiler_tests PRIVATE baton_shader baton_format baton_test_glsl
                      "${BATON_SPIRV_TOOLS}" GTest::gmock GTest::gtest_main ${CMAKE_DL_LIBS})
add_dependencies(baton_compiler_tests baton_compiler)
add_test(NAME unit.compiler COMMAND baton_compiler_tests)

# A benchmark, which shares the tests' shaders.
add_executable(baton_compile_sweep EXCLUDE_FROM_ALL sweep/main.cpp growing_shaders.cpp
               guarded_memory.cpp kernel_runner.cpp)
target_compile_definitions(baton_compile_sweep PRIVATE
                           BATON_COMPILER_MODULE="$<TARGET_FILE:baton_compiler>")
target_link_libraries(baton_compile_sweep PRIVATE baton_shader baton_test_glsl
                      "${BATON_SPIRV_TOOLS}" ${CMAKE_DL_LIBS})
add_dependencies(baton_compile_sweep baton_compiler)

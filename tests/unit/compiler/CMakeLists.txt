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

# Benchmarks, which share the tests' shaders and their runner.
foreach(name IN ITEMS compile_sweep gather_timing)
    add_executable(baton_${name} EXCLUDE_FROM_ALL benchmarks/${name}.cpp growing_shaders.cpp
                   guarded_memory.cpp kernel_runner.cpp)
    target_compile_definitions(baton_${name} PRIVATE
                               BATON_COMPILER_MODULE="$<TARGET_FILE:baton_compiler>")
    target_link_libraries(baton_${name} PRIVATE baton_shader baton_test_glsl
                          "${BATON_SPIRV_TOOLS}" ${CMAKE_DL_LIBS})
    add_dependencies(baton_${name} baton_compiler)
endforeach()

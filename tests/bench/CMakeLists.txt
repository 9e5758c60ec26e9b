# Built by scripts/bench alone. A sanitized build would measure the sanitizer.
find_package(benchmark QUIET)
find_program(BATON_BENCH_GLSLANG glslangValidator)
if(NOT benchmark_FOUND OR NOT BATON_BENCH_GLSLANG OR BATON_SANITIZE)
    return()
endif()

add_compile_options(-O2)
set_directory_properties(PROPERTIES EXCLUDE_FROM_ALL ON)
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")

# compile_bench_shader(<source> <name> [<option>...]) makes <name>.spv and adds it to `shaders`.
function(compile_bench_shader source name)
    add_custom_command(
        OUTPUT ${name}.spv
        COMMAND "${BATON_BENCH_GLSLANG}" --quiet --target-env vulkan1.2 ${ARGN} -o ${name}.spv "${source}"
        DEPENDS "${source}"
        VERBATIM)
    set(shaders ${shaders} ${name}.spv PARENT_SCOPE)
endfunction()

file(GLOB sources CONFIGURE_DEPENDS shaders/*.comp)
foreach(source IN LISTS sources)
    cmake_path(GET source STEM name)
    compile_bench_shader("${source}" ${name})
endforeach()
compile_bench_shader("${CMAKE_CURRENT_SOURCE_DIR}/shaders/long.comp" long_tenfold -DTENFOLD)

add_library(baton_bench_native STATIC native/native.cpp)
target_compile_options(baton_bench_native PRIVATE -O3 -march=native -ffast-math -fopenmp)
target_link_options(baton_bench_native INTERFACE -fopenmp)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
    target_compile_options(baton_bench_native PRIVATE -mprefer-vector-width=512)
endif()

file(GLOB sources CONFIGURE_DEPENDS harness/*.cpp)
add_library(baton_bench_harness STATIC ${sources})
baton_expose_headers(baton_bench_harness PUBLIC bench)
target_link_libraries(baton_bench_harness PUBLIC benchmark::benchmark Vulkan::Vulkan Threads::Threads)

file(GLOB sources CONFIGURE_DEPENDS main.cpp kernels/*.cpp rows/*.cpp)
add_executable(baton_bench ${sources} ${shaders})
target_compile_definitions(baton_bench PRIVATE BATON_BENCH_SHADERS="${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(baton_bench PRIVATE baton_bench_harness baton_bench_native xcb)

# The scenes are a program of their own, since they bring a GLSL compiler.
file(GLOB sources CONFIGURE_DEPENDS scenes/*.cpp)
add_executable(baton_bench_draw ${sources})
target_compile_definitions(baton_bench_draw PRIVATE
                           BATON_SCENE_SHADERS="${CMAKE_CURRENT_SOURCE_DIR}/scenes/shaders")
target_link_libraries(baton_bench_draw PRIVATE baton_bench_harness baton_test_drawing)

# With this header, tests/clients defines baton_vkfft.
find_file(BATON_VKFFT_HEADER vkFFT.h)
if(BATON_VKFFT_HEADER)
    add_executable(baton_bench_vkfft vkfft/main.cpp)
    target_link_libraries(baton_bench_vkfft PRIVATE baton_bench_harness baton_vkfft)
    # The header is slow to optimise, and none of its code is timed.
    target_compile_options(baton_bench_vkfft PRIVATE -O0)
endif()

add_custom_target(baton_bench_all)
foreach(target baton_bench baton_bench_draw baton_bench_vkfft vulkan_baton baton_compiler)
    if(TARGET ${target})
        add_dependencies(baton_bench_all ${target})
    endif()
endforeach()

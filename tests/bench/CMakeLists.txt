# Built by scripts/bench alone. A sanitized build would measure the sanitizer.
find_package(benchmark QUIET)
if(NOT benchmark_FOUND OR BATON_SANITIZE)
    return()
endif()

file(GLOB sources CONFIGURE_DEPENDS main.cpp harness/*.cpp rows/*.cpp)
add_executable(baton_bench EXCLUDE_FROM_ALL ${sources})
baton_expose_headers(baton_bench PRIVATE bench)
target_compile_options(baton_bench PRIVATE -O2)
target_link_libraries(baton_bench PRIVATE benchmark::benchmark Vulkan::Vulkan Threads::Threads)
set_target_properties(baton_bench PROPERTIES
    UNITY_BUILD ON
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")

add_custom_target(baton_bench_all)
add_dependencies(baton_bench_all baton_bench)
if(TARGET vulkan_baton)
    add_dependencies(baton_bench_all vulkan_baton)
endif()

cmake_minimum_required(VERSION 3.25)
project(Baton VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "A Vulkan driver for testing, whose device is the CPU")

option(BATON_BUILD_TESTS "Build the tests and examples" ${PROJECT_IS_TOP_LEVEL})
option(BATON_INSTALL "Add the install rules and the packages" ${PROJECT_IS_TOP_LEVEL})
option(BATON_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" OFF)
set(BATON_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize=")

include(cmake/toolchain.cmake)
include(cmake/optimization.cmake)
include(cmake/layers.cmake)
include(cmake/install_layout.cmake)
include(cmake/vulkan_headers.cmake)

find_package(Threads REQUIRED)

add_library(baton_header INTERFACE)
target_include_directories(baton_header INTERFACE "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>")
target_link_libraries(baton_header INTERFACE Vulkan::Headers)

baton_add_subdirectories(src)
if(TARGET baton_compiler)
    add_dependencies(baton baton_compiler)
endif()

# What FetchContent gives, under the names that find_package gives.
add_library(Baton::header ALIAS baton_header)
add_executable(Baton::baton ALIAS baton)
include(cmake/package/BatonAddTest.cmake)

if(BATON_INSTALL)
    include(cmake/install.cmake)
    include(cmake/package/cpack.cmake)
endif()

if(BATON_BUILD_TESTS)
    enable_testing()
    add_subdirectory(examples)
    add_subdirectory(tests)
endif()

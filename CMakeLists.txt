cmake_minimum_required(VERSION 3.25)
project(Baton VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "A Vulkan driver for testing, whose device is the CPU")

option(BATON_BUILD_TESTS "Build the tests and examples" ${PROJECT_IS_TOP_LEVEL})
option(BATON_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" OFF)
set(BATON_SANITIZE "" CACHE STRING "Sanitizers to build with, as for -fsanitize=")

include(cmake/toolchain.cmake)
include(cmake/layers.cmake)

find_package(Threads REQUIRED)
find_package(Vulkan 1.3.239 REQUIRED)
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
find_file(BATON_VULKAN_REGISTRY vk.xml REQUIRED NO_CMAKE_FIND_ROOT_PATH
          HINTS "${Vulkan_INCLUDE_DIR}/../share/vulkan/registry" "${Vulkan_INCLUDE_DIR}/../registry"
          DOC "The vk.xml that matches the Vulkan headers")

add_library(baton_header INTERFACE)
target_include_directories(baton_header INTERFACE "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>")
target_link_libraries(baton_header INTERFACE Vulkan::Headers)

baton_add_subdirectories(src)

if(BATON_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()

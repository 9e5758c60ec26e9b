# Finds the Vulkan headers and their registry. Every test of their version is here or in
# src/api/extensions/, whose "newer" mark leaves an extension out of a build with older headers.

set(BATON_VULKAN_HEADERS "" CACHE PATH
    "A prefix with newer Vulkan headers than the system's. It is ignored if it holds none.")

if(EXISTS "${BATON_VULKAN_HEADERS}/include/vulkan/vulkan_core.h")
    set(Vulkan_INCLUDE_DIR "${BATON_VULKAN_HEADERS}/include" CACHE PATH "" FORCE)
    unset(BATON_VULKAN_REGISTRY CACHE)
endif()

find_package(Vulkan 1.3.239 REQUIRED)
find_file(BATON_VULKAN_REGISTRY vk.xml REQUIRED NO_CMAKE_FIND_ROOT_PATH
          HINTS "${Vulkan_INCLUDE_DIR}/../share/vulkan/registry" "${Vulkan_INCLUDE_DIR}/../registry"
          DOC "The vk.xml that matches the Vulkan headers")

# The release that brought maintenance8 is the first that counts as current.
if(Vulkan_VERSION VERSION_LESS 1.4.306)
    set(BATON_VULKAN_VERSION 1.3)
else()
    set(BATON_VULKAN_VERSION 1.4)
endif()

# Says what these headers are too old for.
function(baton_report_left_out)
    execute_process(
        COMMAND "${Python3_EXECUTABLE}" -B "${PROJECT_SOURCE_DIR}/src/icd/generator/left_out.py"
                "${BATON_VULKAN_REGISTRY}"
        OUTPUT_VARIABLE left_out OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    if(left_out)
        message(STATUS "With Vulkan headers ${Vulkan_VERSION}, Baton is a Vulkan "
                       "${BATON_VULKAN_VERSION} driver and leaves out these extensions: ${left_out}. "
                       "docs/install.md says how to use newer headers.")
    endif()
endfunction()

find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
baton_report_left_out()

# VkFFT is a header that writes its own shaders. The target baton_vkfft lets a program include it.
find_file(BATON_VKFFT_HEADER vkFFT.h)
if(NOT BATON_VKFFT_HEADER)
    message(STATUS "VkFFT is not installed, so its test is left out")
    return()
endif()

find_package(SPIRV-Tools-opt CONFIG REQUIRED)
find_package(glslang CONFIG REQUIRED)

# Debian's VkFFT fills glslang's resource limits by position, and glslang 12 has nine more of them,
# for mesh shaders. A copy of the header gets those.
file(READ "${BATON_VKFFT_HEADER}" header)
if(NOT header MATCHES "maxMeshViewCountEXT")
    set(anchor "/* .maxMeshViewCountNV = */ 4,")
    string(REPLACE "${anchor}" "${anchor} 256, 256, 128, 128, 128, 128, 128, 128, 4," header "${header}")
endif()

set(adapted "${CMAKE_CURRENT_BINARY_DIR}/include/vkFFT.h")
file(WRITE "${adapted}.new" "${header}")
file(COPY_FILE "${adapted}.new" "${adapted}" ONLY_IF_DIFFERENT)

add_library(baton_vkfft INTERFACE)
target_include_directories(baton_vkfft SYSTEM INTERFACE "${CMAKE_CURRENT_BINARY_DIR}/include")
target_compile_definitions(baton_vkfft INTERFACE VKFFT_BACKEND=0)
target_link_libraries(baton_vkfft INTERFACE Vulkan::Vulkan glslang::glslang glslang::SPIRV)

# Under a sanitizer, nearly all the time and all the findings would be VkFFT's own.
if(TARGET baton_compiler AND NOT BATON_SANITIZE)
    add_executable(baton_vkfft_tests vkfft_test.cpp)
    target_link_libraries(baton_vkfft_tests PRIVATE baton_test_main baton_vkfft)
    add_dependencies(baton_vkfft_tests vulkan_baton baton_compiler)
    add_test(NAME clients.vkfft COMMAND baton_vkfft_tests --gtest_brief=1)
    add_test(NAME clients.vkfft.check
             COMMAND baton check -- $<TARGET_FILE:baton_vkfft_tests> --gtest_brief=1)
endif()

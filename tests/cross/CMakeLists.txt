# The driver must compile and link for a weakly ordered CPU. Once, in a release build, is enough.
if(NOT CMAKE_BUILD_TYPE STREQUAL Release OR CMAKE_SYSTEM_PROCESSOR STREQUAL aarch64)
    return()
endif()

find_program(BATON_AARCH64_CC aarch64-linux-gnu-gcc)
find_program(BATON_AARCH64_CXX aarch64-linux-gnu-g++)

# The shader compiler is left out, as it needs LLVM built for the target. The driver does not link
# the loader, so the host's satisfies find_package(Vulkan).
add_test(NAME cross.aarch64 COMMAND "${CMAKE_CTEST_COMMAND}"
    --build-and-test "${PROJECT_SOURCE_DIR}" "${CMAKE_CURRENT_BINARY_DIR}/aarch64"
    --build-generator "${CMAKE_GENERATOR}"
    --build-target vulkan_baton
    --build-noclean
    --build-options
        -DCMAKE_SYSTEM_NAME=Linux
        -DCMAKE_SYSTEM_PROCESSOR=aarch64
        "-DCMAKE_C_COMPILER=${BATON_AARCH64_CC}"
        "-DCMAKE_CXX_COMPILER=${BATON_AARCH64_CXX}"
        "-DVulkan_INCLUDE_DIR=${Vulkan_INCLUDE_DIR}"
        "-DVulkan_LIBRARY=${Vulkan_LIBRARY}"
        -DCMAKE_BUILD_TYPE=Debug
        -DCMAKE_CXX_FLAGS_DEBUG=-O0
        -DCMAKE_UNITY_BUILD=ON
        -DBATON_BUILD_TESTS=OFF
        -DBATON_COMPILER=OFF
        -DBATON_WARNINGS_AS_ERRORS=ON)

if(NOT BATON_AARCH64_CC OR NOT BATON_AARCH64_CXX)
    set_tests_properties(cross.aarch64 PROPERTIES DISABLED ON)
endif()

# The driver must compile and link for a weakly ordered CPU. Once, in a release build, is enough.
if(NOT CMAKE_BUILD_TYPE STREQUAL Release OR CMAKE_SYSTEM_PROCESSOR STREQUAL aarch64)
    return()
endif()

find_program(BATON_AARCH64_CC aarch64-linux-gnu-gcc)
find_program(BATON_AARCH64_CXX aarch64-linux-gnu-g++)

# It uses the system's Vulkan headers, so it also shows that a plain build works with older ones.
find_path(BATON_SYSTEM_VULKAN_HEADERS vulkan/vulkan_core.h REQUIRED)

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
        "-DVulkan_INCLUDE_DIR=${BATON_SYSTEM_VULKAN_HEADERS}"
        "-DVulkan_LIBRARY=${Vulkan_LIBRARY}"
        -DCMAKE_BUILD_TYPE=Debug
        -DCMAKE_CXX_FLAGS_DEBUG=-O0
        -DBATON_BUILD_TESTS=OFF
        -DBATON_COMPILER=OFF
        -DBATON_WARNINGS_AS_ERRORS=ON)

if(NOT BATON_AARCH64_CC OR NOT BATON_AARCH64_CXX)
    set_tests_properties(cross.aarch64 PROPERTIES DISABLED ON)
endif()

# The parts that this build leaves out need no name that the system's headers lack.
add_test(NAME cross.names COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/names_test.py"
         "${Vulkan_INCLUDE_DIR}" "${BATON_SYSTEM_VULKAN_HEADERS}"
         "${PROJECT_SOURCE_DIR}/src/compiler" "${PROJECT_SOURCE_DIR}/src/cli"
         "${PROJECT_SOURCE_DIR}/examples")

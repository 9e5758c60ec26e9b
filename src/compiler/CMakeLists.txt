# baton_compiler is the module that the driver loads. baton_compiler_core is its contents, which
# tests link directly. Neither exists if a dependency is missing.
option(BATON_COMPILER "Build the shader compiler, which needs LLVM 19 and SPIRV-Tools" ON)
if(NOT BATON_COMPILER)
    return()
endif()

find_program(BATON_LLVM_CONFIG NAMES llvm-config-19 llvm-config)
find_library(BATON_SPIRV_TOOLS NAMES libSPIRV-Tools.a SPIRV-Tools)
find_path(BATON_SPIRV_HEADERS spirv/unified1/spirv.hpp11)

function(baton_ask_llvm variable)
    execute_process(COMMAND "${BATON_LLVM_CONFIG}" --link-static ${ARGN}
                    OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    separate_arguments(answer UNIX_COMMAND "${answer}")
    set(${variable} "${answer}" PARENT_SCOPE)
endfunction()

baton_ask_llvm(llvm_version --version)
baton_ask_llvm(llvm_headers --includedir)
baton_ask_llvm(llvm_libraries --libfiles nativecodegen scalaropts)

if(NOT llvm_version MATCHES "^19\\." OR NOT llvm_libraries OR NOT BATON_SPIRV_TOOLS
   OR NOT BATON_SPIRV_HEADERS OR CMAKE_CROSSCOMPILING)
    message(WARNING "Baton will be a transfer-only device: its shader compiler needs the static "
                    "libraries of LLVM 19, SPIRV-Tools and SPIRV-Headers.")
    return()
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/module/[^/]*$")
add_library(baton_compiler_core STATIC ${sources})
baton_expose_headers(baton_compiler_core PUBLIC compiler)
target_compile_definitions(baton_compiler_core PUBLIC SPV_ENABLE_UTILITY_CODE)
target_compile_options(baton_compiler_core PRIVATE -ffunction-sections -fdata-sections)
target_include_directories(baton_compiler_core SYSTEM PUBLIC "${llvm_headers}" "${BATON_SPIRV_HEADERS}")
target_link_libraries(baton_compiler_core PUBLIC baton_shader baton_format
                      PRIVATE "${BATON_SPIRV_TOOLS}" ${llvm_libraries} z zstd Threads::Threads ${CMAKE_DL_LIBS})

# LLVM's inline code must match its libraries, which have no sanitizer and no assertions.
set_source_files_properties(backend/machine_code.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
                            COMPILE_OPTIONS "-fno-sanitize=all;-DNDEBUG;-O1")

add_library(baton_compiler MODULE module/entry.cpp)
target_link_libraries(baton_compiler PRIVATE baton_compiler_core)
set_target_properties(baton_compiler PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}"
                      LINK_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/module/exports.map")
target_link_options(baton_compiler PRIVATE
    "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/module/exports.map"
    LINKER:--gc-sections,--as-needed,--wrap=__cxa_atexit,-z,nodelete)

# Packed relocations take a third off the time to load the module. Some releases of mold accept the
# flag and write a file that glibc refuses, so the check runs its program.
include(CheckSourceRuns)
set(CMAKE_REQUIRED_LINK_OPTIONS -pie LINKER:-z,pack-relative-relocs,--fatal-warnings)
set(CMAKE_REQUIRED_FLAGS -fPIE)
check_source_runs(CXX "int main() { return 0; }" BATON_PACKED_RELOCATIONS_LOAD)
if(BATON_PACKED_RELOCATIONS_LOAD)
    target_link_options(baton_compiler PRIVATE LINKER:-z,pack-relative-relocs)
endif()

# Each folder of src/ is a target that can include only the layers it links.

# Adds every folder below `parent` that has a CMakeLists.txt.
function(baton_add_subdirectories parent)
    file(GLOB lists CONFIGURE_DEPENDS "${parent}/*/CMakeLists.txt")
    foreach(list IN LISTS lists)
        cmake_path(GET list PARENT_PATH folder)
        add_subdirectory("${folder}")
    endforeach()
endfunction()

# Lets `target` and whatever links it write #include "<name>/file.hpp" for the current folder.
# src/ itself is never on the include path: a folder that holds one link is, so an include that
# points up the layers does not compile.
function(baton_expose_headers target scope name)
    set(root "${PROJECT_BINARY_DIR}/layers/${name}")
    file(MAKE_DIRECTORY "${root}")
    file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}" "${root}/${name}" SYMBOLIC)
    target_include_directories(${target} ${scope} "${root}")
endfunction()

# baton_add_layer(<name> [<lower layer>...]) makes the target baton_<name> from the current folder.
function(baton_add_layer name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
    list(TRANSFORM ARGN PREPEND baton_ OUTPUT_VARIABLE lower_layers)
    add_library(baton_${name} STATIC ${sources})
    baton_expose_headers(baton_${name} PUBLIC ${name})
    target_link_libraries(baton_${name} PUBLIC Vulkan::Headers ${lower_layers})
endfunction()

# baton_add_vector_sources()
# For a layer's simd/ folder, which has a source for each instruction set.
function(baton_add_vector_sources)
    # Without contraction every instruction set gives the same bits. The code loads whole vectors
    # to pick values from, which ThreadSanitizer would take for races.
    set(options -ffp-contract=off -fno-math-errno -fno-sanitize=thread)

    # When GCC 12 turns a loop's branch around AVX-512 arithmetic into a mask, it sets only lane 0.
    if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
        list(APPEND options -fno-tree-loop-if-convert)
    endif()
    set_property(SOURCE simd/portable.cpp simd/avx2.cpp simd/avx512.cpp
                 PROPERTY COMPILE_OPTIONS ${options})

    if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
        set_property(SOURCE simd/avx2.cpp APPEND PROPERTY COMPILE_OPTIONS -mavx2 -mf16c)
        set_property(SOURCE simd/avx512.cpp APPEND PROPERTY
                     COMPILE_OPTIONS -mavx512f -mavx512bw -mavx512dq -mavx512vl)
    endif()
endfunction()

# baton_generate(<target> SCRIPT <file.py> OUTPUTS <file>... [ARGS <argument>...] [DEPENDS <file>...])
# Runs `script <vk.xml> <output folder> <argument>...`. The outputs are included as
# "generated/<file>", by `target` and whatever links it.
function(baton_generate target)
    cmake_parse_arguments(PARSE_ARGV 1 arg "" SCRIPT "OUTPUTS;ARGS;DEPENDS")
    set(folder "${CMAKE_CURRENT_BINARY_DIR}/generated")
    list(TRANSFORM arg_OUTPUTS PREPEND "${folder}/")
    cmake_path(ABSOLUTE_PATH arg_SCRIPT)
    file(MAKE_DIRECTORY "${folder}")
    add_custom_command(
        OUTPUT ${arg_OUTPUTS}
        COMMAND Python3::Interpreter -B "${arg_SCRIPT}" "${BATON_VULKAN_REGISTRY}" "${folder}" ${arg_ARGS}
        DEPENDS "${arg_SCRIPT}" "${BATON_VULKAN_REGISTRY}" ${arg_DEPENDS}
        VERBATIM)
    add_custom_target(${target}_generated DEPENDS ${arg_OUTPUTS})
    add_dependencies(${target} ${target}_generated)
    add_dependencies(baton_generated ${target}_generated)
    target_sources(${target} PRIVATE ${arg_OUTPUTS})
    target_include_directories(${target} PUBLIC "${CMAKE_CURRENT_BINARY_DIR}")
endfunction()

# Everything that must exist before the linter can parse the sources.
add_custom_target(baton_generated)

# baton_generate_tables(<target> <file>...) makes some of the files that src/icd/generator writes.
function(baton_generate_tables target)
    set(source "${PROJECT_SOURCE_DIR}/src")
    file(GLOB modules "${source}/icd/generator/*.py")
    file(GLOB extensions CONFIGURE_DEPENDS "${source}/api/extensions/*.txt")
    baton_generate(${target} SCRIPT "${source}/icd/generator/generate.py"
                   OUTPUTS ${ARGN} ARGS ${ARGN}
                   DEPENDS ${modules} ${extensions} "${source}/api/refused_commands.txt"
                "${source}/api/check/commands.txt")
endfunction()

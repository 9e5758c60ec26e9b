# Vulkan's set-up code, for the `baton` command and the examples. It knows nothing of the driver.
baton_add_layer(client)
target_link_libraries(baton_client PUBLIC Vulkan::Vulkan)

find_program(BATON_GLSLANG glslangValidator HINTS "$ENV{VULKAN_SDK}/bin")

# Compiles a shader to "shaders/<file name>.inc", a list of words to include between braces.
# Without glslang the list is empty.
function(baton_embed_shader target source)
    cmake_path(ABSOLUTE_PATH source)
    cmake_path(GET source FILENAME name)
    set(output "${CMAKE_CURRENT_BINARY_DIR}/shaders/${name}.inc")
    file(MAKE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/shaders")

    set(command "${CMAKE_COMMAND}" -E touch "${output}")
    if(BATON_GLSLANG)
        set(command "${BATON_GLSLANG}" --quiet --target-env vulkan1.1 -x -o "${output}" "${source}")
    endif()
    add_custom_command(OUTPUT "${output}" COMMAND ${command} DEPENDS "${source}" VERBATIM)

    add_custom_target(${target}_${name} DEPENDS "${output}")
    add_dependencies(${target} ${target}_${name})
    add_dependencies(baton_generated ${target}_${name})
    target_include_directories(${target} PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
endfunction()

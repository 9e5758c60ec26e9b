add_subdirectory(client)

file(GLOB sources CONFIGURE_DEPENDS *.cpp check/*.cpp demo/*.cpp shake/*.cpp supervise/*.cpp)
add_executable(baton ${sources})
baton_expose_headers(baton PRIVATE cli)
foreach(shader arrange.comp baton.frag baton.vert scramble.comp)
    baton_embed_shader(baton demo/${shader})
endforeach()
target_compile_definitions(baton PRIVATE BATON_INSTALLED_MANIFEST="${BATON_MANIFEST_FROM_BINDIR}")
set_target_properties(baton PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")

# The driver's own layers are linked only so that settings and their files are checked by its parsers.
target_link_libraries(baton PRIVATE baton_client baton_check baton_inspect baton_base)

# For its PNG encoder.
target_link_libraries(baton PRIVATE baton_present)

# The command is of no use without the driver beside it.
add_dependencies(baton vulkan_baton)

add_library(baton_example_main STATIC support/example.cpp support/resources.cpp support/screen.cpp
            support/shader.cpp)
target_link_libraries(baton_example_main PUBLIC baton_client)

# `baton check` names the lines of a program that has them.
target_compile_options(baton_example_main PUBLIC -g1)

add_custom_target(baton_examples)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
    cmake_path(GET source STEM name)
    add_executable(baton_example_${name} "${source}")
    target_link_libraries(baton_example_${name} PRIVATE baton_example_main)
    set_target_properties(baton_example_${name} PROPERTIES OUTPUT_NAME ${name})
    add_dependencies(baton_examples baton_example_${name})

    if(EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/${name}.comp")
        baton_embed_shader(baton_example_${name} ${name}.comp)
    endif()
endforeach()

baton_embed_shader(baton_example_missing_dispatch_barrier add_one.comp)

# A second user of the same shader.
add_dependencies(baton_example_wrong_indirect_stage
                 baton_example_missing_dispatch_barrier_add_one.comp)
target_include_directories(baton_example_wrong_indirect_stage PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")

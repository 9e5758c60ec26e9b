add_library(baton_example_main STATIC support/example.cpp)
target_link_libraries(baton_example_main PUBLIC baton_client)
target_sources(baton_example_main PRIVATE support/screen.cpp)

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
endforeach()

baton_embed_shader(baton_example_missing_dispatch_barrier add_one.comp)

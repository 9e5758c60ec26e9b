baton_add_layer(present queue sync base)
target_link_libraries(baton_present PRIVATE ${CMAKE_DL_LIBS})

# The command needs only these. As part of the layer's unit, they would bring the whole driver along.
set_source_files_properties(png.cpp shared_library.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# Only the headers are needed. Each library is opened when a surface or a setting calls for it.
foreach(header IN ITEMS xcb/shm.h wayland-client.h png.h)
    string(MAKE_C_IDENTIFIER "BATON_HEADERS_${header}" folder)
    find_path(${folder} ${header} REQUIRED NO_CMAKE_FIND_ROOT_PATH)

    # Last, so that a cross compiler's own C library comes before the host's.
    target_compile_options(baton_present PRIVATE "-idirafter${${folder}}")
endforeach()

# Window systems that the tests start and stop themselves, their windows, and a frame loop.
find_program(BATON_WAYLAND_SCANNER wayland-scanner REQUIRED)
find_file(BATON_XDG_SHELL xdg-shell.xml REQUIRED PATH_SUFFIXES share/wayland-protocols/stable/xdg-shell)

add_custom_command(
    OUTPUT xdg_shell.h xdg_shell.c
    COMMAND "${BATON_WAYLAND_SCANNER}" client-header "${BATON_XDG_SHELL}" xdg_shell.h
    COMMAND "${BATON_WAYLAND_SCANNER}" private-code "${BATON_XDG_SHELL}" xdg_shell.c
    VERBATIM)
add_custom_target(baton_xdg_shell DEPENDS xdg_shell.h xdg_shell.c)
add_dependencies(baton_generated baton_xdg_shell)

add_library(baton_test_windows STATIC frame_loop.cpp picture.cpp server.cpp wayland.cpp window.cpp
            x11.cpp xdg_shell.c)
add_dependencies(baton_test_windows baton_xdg_shell)
set_target_properties(baton_test_windows PROPERTIES UNITY_BUILD ON)
baton_expose_headers(baton_test_windows PUBLIC windows)
target_include_directories(baton_test_windows SYSTEM PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(baton_test_windows PUBLIC baton_test_support
                      PRIVATE X11 X11-xcb xcb wayland-client png)

# Xlib's macros would spill into the other files.
set_source_files_properties(x11.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# A sanitized driver cannot be loaded into an ordinary program.
if(BATON_SANITIZE OR NOT TARGET baton_compiler)
    return()
endif()

# baton_add_window_client(<name> <test class> <program>...) needs the programs, and both servers.
function(baton_add_window_client name class)
    foreach(program IN ITEMS Xvfb weston ffmpeg ${ARGN})
        find_program(BATON_PROGRAM_${program} ${program})
        if(NOT BATON_PROGRAM_${program})
            message(STATUS "Not testing ${name}: that needs ${program}")
            return()
        endif()
    endforeach()

    add_test(NAME clients.${name}
             COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/windows_test.py" ${class})
    set_property(TEST clients.${name} PROPERTY ENVIRONMENT "BUILD_FOLDER=${PROJECT_BINARY_DIR}")
endfunction()

baton_add_window_client(vulkan_tools VulkanTools vkcube vkcube-wayland vulkaninfo readelf)
baton_add_window_client(mpv Mpv mpv)

# These need a large download, which `scripts/test clients` makes.
find_file(BATON_LAVAPIPE_MANIFEST NAMES lvp_icd.${CMAKE_SYSTEM_PROCESSOR}.json lvp_icd.json
          PATHS /usr/share/vulkan/icd.d)

foreach(client Zink Vkd3d Chromium)
    string(TOLOWER "clients.${client}" name)
    add_test(NAME ${name} COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/layers_test.py" ${client})
    set_property(TEST ${name} PROPERTY LABELS download)
    set_property(TEST ${name} PROPERTY ENVIRONMENT
                 "BUILD_FOLDER=${PROJECT_BINARY_DIR}" "LAVAPIPE_MANIFEST=${BATON_LAVAPIPE_MANIFEST}")
endforeach()

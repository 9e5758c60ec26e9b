# These need a large download, so they carry a label that only the test preset "clients" selects.
# `scripts/test clients` installs them.
find_file(BATON_LAVAPIPE_MANIFEST NAMES lvp_icd.${CMAKE_SYSTEM_PROCESSOR}.json lvp_icd.json
          PATHS /usr/share/vulkan/icd.d)

# A sanitized driver cannot be loaded into an ordinary program. The pinned Deno is for x86-64.
if(BATON_SANITIZE OR NOT TARGET baton_compiler OR NOT BATON_LAVAPIPE_MANIFEST
   OR NOT CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
    return()
endif()

foreach(client Dawn Wgpu)
    string(TOLOWER "clients.${client}" name)
    add_test(NAME ${name}
             COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/webgpu_test.py" ${client})
    set_property(TEST ${name} PROPERTY LABELS download)
    set_property(TEST ${name} PROPERTY ENVIRONMENT
                 "BUILD_FOLDER=${PROJECT_BINARY_DIR}" "LAVAPIPE_MANIFEST=${BATON_LAVAPIPE_MANIFEST}"
                 "NODE_MODULES=${PROJECT_SOURCE_DIR}/build/npm/node_modules")
endforeach()

find_program(BATON_FFMPEG ffmpeg)
find_file(BATON_LAVAPIPE_MANIFEST NAMES lvp_icd.${CMAKE_SYSTEM_PROCESSOR}.json lvp_icd.json
          PATHS /usr/share/vulkan/icd.d)

# A sanitized driver cannot be loaded into an ordinary program.
if(BATON_SANITIZE OR NOT TARGET baton_compiler OR NOT BATON_FFMPEG OR NOT BATON_LAVAPIPE_MANIFEST)
    message(STATUS "Not testing FFmpeg: that needs ffmpeg, lavapipe, the compiler and no sanitizer")
    return()
endif()

add_test(NAME clients.ffmpeg
         COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/ffmpeg_test.py")
set_property(TEST clients.ffmpeg PROPERTY ENVIRONMENT
             "FFMPEG=${BATON_FFMPEG}" "BUILD_FOLDER=${PROJECT_BINARY_DIR}"
             "LAVAPIPE_MANIFEST=${BATON_LAVAPIPE_MANIFEST}")

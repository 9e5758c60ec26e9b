add_executable(baton_misbehave misbehave.cpp)
target_link_libraries(baton_misbehave PRIVATE baton_client)

file(GLOB scripts CONFIGURE_DEPENDS *_test.py)
foreach(script IN LISTS scripts)
    cmake_path(GET script STEM name)
    string(REGEX REPLACE "(.*)_test" "cli.\\1" name "${name}")
    add_test(NAME ${name} COMMAND Python3::Interpreter -B "${script}")
    set_property(TEST ${name} PROPERTY ENVIRONMENT
        "BUILD_FOLDER=${PROJECT_BINARY_DIR}" "SANITIZERS=${BATON_SANITIZE}"
        "CMAKE=${CMAKE_COMMAND}" "CTEST=${CMAKE_CTEST_COMMAND}")
endforeach()

# It starts many hundreds of processes, each of which is slow to start under a sanitizer. So it
# goes first.
set_tests_properties(cli.examples PROPERTIES TIMEOUT 1200 COST 100)

# The runner is Python, so a sanitizer has nothing to add.
if(NOT BATON_SANITIZE)
    add_test(NAME conformance.runner
             COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/runner_test.py")
endif()

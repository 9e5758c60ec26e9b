# baton_add_api_tests([UNLOADS] [RUNS <run>...]) builds the *.cpp files of the current folder into the
# program baton_api_<folder>_tests, and registers it once for each run. By default it gets all four:
#   plain       api.<folder>
#   validation  api.<folder>.validation, under the Khronos validation layer
#   lazy        api.<folder>.lazy, with BATON_SCHEDULE=lazy
#   random      api.<folder>.random, with BATON_SCHEDULE=random:1
# UNLOADS says that its tests need the driver to be unloaded in every run.
function(baton_add_api_tests)
    cmake_parse_arguments(PARSE_ARGV 0 arg UNLOADS "" RUNS)
    if(NOT arg_RUNS)
        set(arg_RUNS plain validation lazy random)
    endif()

    # The layer is built without ThreadSanitizer, which would misread its atomics as races.
    if(BATON_SANITIZE MATCHES thread)
        list(REMOVE_ITEM arg_RUNS validation)
    endif()

    cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
    set(program baton_api_${folder}_tests)
    file(GLOB sources CONFIGURE_DEPENDS *.cpp)
    add_executable(${program} ${sources})
    target_link_libraries(${program} PRIVATE baton_test_main)

    # GoogleTest's header takes longer to compile than most files of tests.
    set_target_properties(${program} PROPERTIES UNITY_BUILD ON)

    add_dependencies(${program} vulkan_baton)
    if(TARGET baton_compiler)
        add_dependencies(${program} baton_compiler)
    endif()

    set(command $<TARGET_FILE:${program}> --gtest_brief=1)
    set(with ${CMAKE_COMMAND} -E env)
    if(plain IN_LIST arg_RUNS)
        add_test(NAME api.${folder} COMMAND ${command})
    endif()

    # With these sanitizers, loading the driver takes longer than most tests. The plain run still
    # unloads it after each, and so finds what leaks then.
    if(BATON_SANITIZE MATCHES address AND NOT arg_UNLOADS)
        list(APPEND command --keep-driver)
    endif()
    if(validation IN_LIST arg_RUNS)
        add_test(NAME api.${folder}.validation COMMAND ${command} --validation)
    endif()
    if(lazy IN_LIST arg_RUNS)
        add_test(NAME api.${folder}.lazy COMMAND ${with} BATON_SCHEDULE=lazy ${command})
    endif()
    if(random IN_LIST arg_RUNS)
        add_test(NAME api.${folder}.random COMMAND ${with} BATON_SCHEDULE=random:1 ${command})
    endif()
endfunction()

# Runs the folder's tests with every strict setting at once, as api.<folder>.strict.
function(baton_add_strict_run)
    cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
    if(NOT BATON_SANITIZE)
        add_test(NAME api.${folder}.strict
                 COMMAND baton run --memory discrete --poison all --group-order reverse
                         --vector-width 4 --schedule random:1
                         -- $<TARGET_FILE:baton_api_${folder}_tests> --gtest_brief=1)
    endif()
endfunction()

# The checker must find nothing in a valid program. baton_add_checked_run([EXCEPT <pattern>...]) runs
# the folder's tests under it, as api.<folder>.check.
function(baton_add_checked_run)
    cmake_parse_arguments(PARSE_ARGV 0 arg "" "" EXCEPT)
    list(JOIN arg_EXCEPT : left_out)
    cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
    if(NOT BATON_SANITIZE)
        add_test(NAME api.${folder}.check
                 COMMAND baton check -- $<TARGET_FILE:baton_api_${folder}_tests> --gtest_brief=1
                         --gtest_filter=-${left_out})
    endif()
endfunction()

# A program with a sanitizer must hear nothing from an ordinary driver. This runs those of the
# folder's tests that match `filter` as such programs. Linking the sanitizer is enough for it to watch
# allocations, locks and threads.
function(baton_add_sanitized_runs filter)
    if(BATON_SANITIZE)
        return()
    endif()

    cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
    set(tests baton_api_${folder}_tests)
    get_target_property(libraries ${tests} LINK_LIBRARIES)
    foreach(sanitizer thread leak)
        set(program baton_${folder}_${sanitizer}_client)
        add_executable(${program} $<TARGET_OBJECTS:${tests}>)
        target_link_libraries(${program} PRIVATE ${libraries})
        target_link_options(${program} PRIVATE -fsanitize=${sanitizer})
        add_dependencies(${program} ${tests})
        add_test(NAME api.${folder}.${sanitizer}_client
                 COMMAND ${program} --gtest_brief=1 --gtest_filter=${filter})
    endforeach()
endfunction()

baton_add_subdirectories(.)

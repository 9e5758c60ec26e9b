if(NOT TARGET baton_compiler)
    return()
endif()

baton_add_api_tests()
target_link_libraries(baton_api_compute_tests PRIVATE baton_test_pipeline)
add_dependencies(baton_api_compute_tests baton_compiler)

find_file(BATON_LAVAPIPE_MANIFEST NAMES lvp_icd.${CMAKE_SYSTEM_PROCESSOR}.json lvp_icd.json
          PATHS /usr/share/vulkan/icd.d)
target_compile_definitions(baton_api_compute_tests PRIVATE
                           BATON_LAVAPIPE_MANIFEST="${BATON_LAVAPIPE_MANIFEST}")

# A program with a sanitizer must hear nothing from an ordinary driver. Linking the sanitizer is
# enough for it to watch allocations, locks and threads.
if(NOT BATON_SANITIZE)
    foreach(sanitizer thread leak)
        set(program baton_compute_${sanitizer}_client)
        add_executable(${program} $<TARGET_OBJECTS:baton_api_compute_tests>)
        target_link_libraries(${program} PRIVATE baton_test_main baton_test_pipeline)
        target_link_options(${program} PRIVATE -fsanitize=${sanitizer})
        add_dependencies(${program} baton_api_compute_tests)
        add_test(NAME api.compute.${sanitizer}_client COMMAND ${program} --gtest_brief=1
                 --gtest_filter=Pipelines.ComeFromManyThreads*:Queries.OnceSeen*)
    endforeach()
endif()

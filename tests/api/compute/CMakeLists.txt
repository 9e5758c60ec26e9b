if(NOT TARGET baton_compiler)
    return()
endif()

baton_add_api_tests()
baton_add_strict_run()
target_link_libraries(baton_api_compute_tests PRIVATE baton_test_pipeline)
add_dependencies(baton_api_compute_tests baton_compiler)

find_file(BATON_LAVAPIPE_MANIFEST NAMES lvp_icd.${CMAKE_SYSTEM_PROCESSOR}.json lvp_icd.json
          PATHS /usr/share/vulkan/icd.d)
target_compile_definitions(baton_api_compute_tests PRIVATE
                           BATON_LAVAPIPE_MANIFEST="${BATON_LAVAPIPE_MANIFEST}")

baton_add_sanitized_runs("Pipelines.ComeFromManyThreads*:Queries.OnceSeen*")

# These race or hang on purpose, poll mapped memory, or allocate gigabytes.
baton_add_checked_run(EXCEPT DispatchOrder.* Narrowing.* GroupOrder.AShaderThatWaits*
                      ComputeMemory.EachAllocation* ComputeHangs.* ComputeLoss.* ComputeProgress.*
                      Spinning.* *.IsCleanInAnEndlessShader
                      Limits.TheLargest* Limits.EveryAllocation*)

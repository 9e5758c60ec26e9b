if(NOT TARGET baton_compiler)
    return()
endif()

baton_add_api_tests()
baton_add_strict_run()
target_link_libraries(baton_api_graphics_tests PRIVATE baton_test_drawing baton_format_reference
                      jansson)
baton_add_sanitized_runs("GraphicsPipelines.ComeFromManyThreads*:*OnFourQueues*:DrawQueries.*")

# These race on purpose, or poll mapped memory.
baton_add_checked_run(EXCEPT DrawControls.* DrawSchedules.* GraphicsQueues.DrawAt*
                      NarrowedPasses.ReadIndirect*)

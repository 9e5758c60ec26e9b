baton_add_api_tests()
baton_add_strict_run()
target_link_libraries(baton_api_images_tests PRIVATE baton_format_reference baton_test_pipeline)

# These race or hang on purpose.
baton_add_checked_run(EXCEPT *.ALong* ImageInspection.TheRandomSchedule*)

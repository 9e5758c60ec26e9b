baton_add_api_tests()
target_link_libraries(baton_api_images_tests PRIVATE baton_format_reference baton_test_pipeline)
baton_add_checked_run("ImageObjects.*:ShaderStorage.*:Ycbcr.*")

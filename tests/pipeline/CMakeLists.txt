# What every test that runs a shader through the loader needs.
add_library(baton_test_pipeline STATIC pipeline.cpp)
baton_expose_headers(baton_test_pipeline PUBLIC pipeline)
target_link_libraries(baton_test_pipeline PUBLIC baton_test_support baton_test_glsl)

# What every test that draws through the loader needs.
add_library(baton_test_drawing STATIC bindings.cpp drawing.cpp graphics_pipeline.cpp pass.cpp
            target.cpp)
set_target_properties(baton_test_drawing PROPERTIES UNITY_BUILD ON)
baton_expose_headers(baton_test_drawing PUBLIC drawing)
target_link_libraries(baton_test_drawing PUBLIC baton_test_pipeline)

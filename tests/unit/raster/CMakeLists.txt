baton_add_unit_tests(raster)
set_target_properties(baton_raster_tests PROPERTIES UNITY_BUILD ON)

# The reference visits every sample for every triangle.
target_compile_options(baton_raster_tests PRIVATE -O1)

add_library(baton_test_workload STATIC generator.cpp runner.cpp)
target_link_libraries(baton_test_workload PUBLIC baton_test_support)

# The soak sends 10^8 operations through this code.
target_compile_options(baton_test_workload PRIVATE -O1)

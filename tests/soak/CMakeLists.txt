add_executable(baton_soak soak.cpp)
target_link_libraries(baton_soak PRIVATE baton_test_workload)
add_dependencies(baton_soak vulkan_baton)

add_test(NAME soak COMMAND baton_soak 200000)

add_executable(baton_soak soak.cpp drawn_copies.cpp frame_painter.cpp frame_player.cpp
               frame_threads.cpp)
target_link_libraries(baton_soak PRIVATE baton_test_workload baton_test_drawing)
add_dependencies(baton_soak vulkan_baton)
if(TARGET baton_compiler)
    add_dependencies(baton_soak baton_compiler)
endif()

add_test(NAME soak COMMAND baton_soak 150000)

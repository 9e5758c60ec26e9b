baton_add_layer(base)
target_link_libraries(baton_base PUBLIC Threads::Threads)
target_compile_definitions(baton_base PUBLIC
    BATON_VERSION="${PROJECT_VERSION}"
    BATON_VERSION_MAJOR=${PROJECT_VERSION_MAJOR}
    BATON_VERSION_MINOR=${PROJECT_VERSION_MINOR}
    BATON_VERSION_PATCH=${PROJECT_VERSION_PATCH})

# The interleaving explorer replaces these, or leaves them out, so each needs an object of its own.
set_source_files_properties(clock.cpp futex.cpp os/fork_gate.cpp os/placement.cpp os/thread.cpp
                            os/yield.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

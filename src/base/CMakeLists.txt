baton_add_layer(base)
target_link_libraries(baton_base PUBLIC Threads::Threads)
target_compile_definitions(baton_base PUBLIC
    BATON_VERSION="${PROJECT_VERSION}"
    BATON_VERSION_MAJOR=${PROJECT_VERSION_MAJOR}
    BATON_VERSION_MINOR=${PROJECT_VERSION_MINOR}
    BATON_VERSION_PATCH=${PROJECT_VERSION_PATCH})

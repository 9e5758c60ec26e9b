baton_add_subdirectories(.)

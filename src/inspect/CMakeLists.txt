baton_add_layer(inspect queue exec sync base)
baton_generate_tables(baton_inspect commands.hpp commands.cpp)

# The command needs only these. As part of the layer's unit, they would bring the whole driver along.
set_source_files_properties(fault_spec.cpp "${CMAKE_CURRENT_BINARY_DIR}/generated/commands.cpp"
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

baton_add_layer(format base)
baton_generate(baton_format SCRIPT generate_table.py OUTPUTS format_table.hpp)
baton_add_vector_sources()

set_source_files_properties(blit.cpp ycbcr.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)

baton_add_layer(inspect queue exec sync base)
baton_generate_tables(baton_inspect commands.hpp commands.cpp)

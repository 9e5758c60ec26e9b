baton_add_layer(api header inspect queue exec shader format sync base)
baton_generate_tables(baton_api prototypes.hpp capabilities.hpp capabilities.cpp)

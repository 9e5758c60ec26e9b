baton_add_layer(raster shader format base)
baton_add_vector_sources()

# The scalar code must agree with the vector code to the bit.
target_compile_options(baton_raster PRIVATE -ffp-contract=off -fno-math-errno)

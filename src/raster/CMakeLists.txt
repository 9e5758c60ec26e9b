baton_add_layer(raster shader format base)
baton_add_vector_sources()

# The scalar code must agree with the vector code to the bit.
target_compile_options(baton_raster PRIVATE -ffp-contract=off -fno-math-errno)

# So that a prefetch for writing takes the line from other cores. Older CPUs ignore it.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    target_compile_options(baton_raster PRIVATE -mprfchw)
endif()

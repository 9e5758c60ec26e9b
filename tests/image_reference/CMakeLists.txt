# The specification's formulas for texels and sampling, in scalar double precision.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(baton_format_reference STATIC ${sources})
baton_expose_headers(baton_format_reference PUBLIC image_reference)
target_link_libraries(baton_format_reference PUBLIC baton_format PRIVATE astcenc)
target_compile_options(baton_format_reference PRIVATE -O1)

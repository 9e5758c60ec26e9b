baton_add_layer(format base)
baton_generate(baton_format SCRIPT generate_table.py OUTPUTS format_table.hpp)

# Without contraction every instruction set gives the same bits. The routines load whole cache
# lines to pick texels from, which ThreadSanitizer would take for races.
set_source_files_properties(simd/portable.cpp simd/avx2.cpp simd/avx512.cpp PROPERTIES
                            COMPILE_OPTIONS "-ffp-contract=off;-fno-math-errno;-fno-sanitize=thread")

set_source_files_properties(blit.cpp ycbcr.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    set_property(SOURCE simd/avx2.cpp APPEND PROPERTY COMPILE_OPTIONS -mavx2 -mf16c)
    set_property(SOURCE simd/avx512.cpp APPEND PROPERTY
                 COMPILE_OPTIONS -mavx512f -mavx512bw -mavx512dq -mavx512vl)
endif()

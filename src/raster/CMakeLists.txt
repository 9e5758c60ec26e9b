baton_add_layer(raster shader format base)

# Without contraction every instruction set gives the same bits, and scalar code agrees with it.
target_compile_options(baton_raster PRIVATE -ffp-contract=off -fno-math-errno)

# A vertex is fetched with its neighbours' bytes, which ThreadSanitizer would take for races.
file(GLOB vector_sources simd/*.cpp)
set_source_files_properties(${vector_sources} PROPERTIES COMPILE_OPTIONS -fno-sanitize=thread)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    set_property(SOURCE simd/avx2.cpp APPEND PROPERTY COMPILE_OPTIONS -mavx2 -mf16c)
    set_property(SOURCE simd/avx512.cpp APPEND PROPERTY
                 COMPILE_OPTIONS -mavx512f -mavx512bw -mavx512dq -mavx512vl)
endif()

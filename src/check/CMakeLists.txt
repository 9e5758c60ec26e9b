baton_add_layer(check exec shader format sync base)

# The command needs only this. As part of the layer's unit, it would bring the whole driver along.
set_source_files_properties(report/suppressions.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# GCC's libbacktrace turns return addresses into files and lines. It is linked statically, and does
# nothing until there is a finding. Without it, a report gives a module and an offset.
execute_process(COMMAND "${CMAKE_CXX_COMPILER}" -print-file-name=libbacktrace.a
                OUTPUT_VARIABLE backtrace_library OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
cmake_path(REPLACE_FILENAME backtrace_library include/backtrace.h OUTPUT_VARIABLE backtrace_header)
if(IS_ABSOLUTE "${backtrace_library}" AND EXISTS "${backtrace_header}")
    # The header's neighbours are GCC's own, which another compiler must not see.
    file(MAKE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/backtrace")
    file(CREATE_LINK "${backtrace_header}" "${CMAKE_CURRENT_BINARY_DIR}/backtrace/backtrace.h" SYMBOLIC)
    target_include_directories(baton_check SYSTEM PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/backtrace")
    target_compile_definitions(baton_check PRIVATE BATON_HAS_LIBBACKTRACE)
    target_link_libraries(baton_check PRIVATE "${backtrace_library}")
endif()
target_link_libraries(baton_check PRIVATE ${CMAKE_DL_LIBS})

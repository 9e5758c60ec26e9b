find_package(GTest REQUIRED)

# Tests spend their time in the driver, and GoogleTest's macros are slow to optimise.
add_compile_options(-O0)

baton_add_subdirectories(.)

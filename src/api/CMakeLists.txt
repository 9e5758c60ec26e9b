baton_add_layer(api header check present inspect queue exec raster shader format sync base)

# xxHash is compiled in from its header, so the driver needs no further library.
find_path(BATON_XXHASH_HEADERS xxhash.h REQUIRED NO_CMAKE_FIND_ROOT_PATH)
file(MAKE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/xxhash")
file(CREATE_LINK "${BATON_XXHASH_HEADERS}/xxhash.h" "${CMAKE_CURRENT_BINARY_DIR}/xxhash/xxhash.h" SYMBOLIC)
target_include_directories(baton_api SYSTEM PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/xxhash")

baton_generate_tables(baton_api prototypes.hpp capabilities.hpp capabilities.cpp)

# The checked entry points are as much code again, so a unity build compiles them beside the rest.
get_target_property(sources baton_api SOURCES)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP driver)
list(FILTER sources INCLUDE REGEX "/api/check/[^/]*$")
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP check)
set_target_properties(baton_api PROPERTIES UNITY_BUILD_MODE GROUP)

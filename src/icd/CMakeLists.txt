file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(vulkan_baton MODULE ${sources})
baton_expose_headers(vulkan_baton PRIVATE icd)
baton_generate_tables(vulkan_baton entry_points.cpp)
target_link_libraries(vulkan_baton PRIVATE baton_api ${CMAKE_DL_LIBS})

# The version script also hides the standard library's templates, which would otherwise be exported
# and could keep the driver from being unloaded.
set(exports "${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
target_link_options(vulkan_baton PRIVATE "LINKER:--version-script=${exports}" LINKER:-Bsymbolic)
if(NOT BATON_SANITIZE)
    target_link_options(vulkan_baton PRIVATE LINKER:--no-undefined)
endif()
set_target_properties(vulkan_baton PROPERTIES
    LINK_DEPENDS "${exports}"
    LIBRARY_OUTPUT_DIRECTORY "$<1:${PROJECT_BINARY_DIR}>")

string(REGEX REPLACE "^.*\\." "" header_version "${Vulkan_VERSION}")
set(BATON_API_VERSION "${BATON_VULKAN_VERSION}.${header_version}" CACHE INTERNAL "")
set(BATON_LIBRARY_PATH ./libvulkan_baton.so)
configure_file("${PROJECT_SOURCE_DIR}/icd_manifest/baton_icd.json.in"
               "${PROJECT_BINARY_DIR}/baton_icd.json" @ONLY)

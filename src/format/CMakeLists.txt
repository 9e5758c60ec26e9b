add_library(baton_format INTERFACE)
baton_expose_headers(baton_format INTERFACE format)
target_link_libraries(baton_format INTERFACE Vulkan::Headers)

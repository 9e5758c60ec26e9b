# The validation layer has threads and allocations of its own, which these tests would count.
baton_add_api_tests(UNLOADS RUNS plain lazy random)
baton_add_strict_run()

# baton_add_sanitized_client(<sanitizer>) builds the client to run on this build's ordinary driver.
function(baton_add_sanitized_client sanitizer)
    set(client baton_${sanitizer}_client)
    add_executable(${client} clients/sanitized_client.c)
    target_link_libraries(${client} PRIVATE Vulkan::Vulkan Threads::Threads)
    target_compile_options(${client} PRIVATE -g1 -fsanitize=${sanitizer})
    target_link_options(${client} PRIVATE -fsanitize=${sanitizer})
    set_target_properties(${client} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")
    add_dependencies(baton_api_guest_tests ${client})
endfunction()

if(NOT BATON_SANITIZE)
    baton_add_sanitized_client(thread)
    baton_add_sanitized_client(leak)

    foreach(bytes IN ITEMS 254000 8380000 20000000)
        set(client baton_tls_client_${bytes})
        add_executable(${client} clients/tls_client.c)
        target_compile_definitions(${client} PRIVATE TLS_BYTES=${bytes})
        target_link_libraries(${client} PRIVATE Vulkan::Vulkan)
        set_target_properties(${client} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")
        add_dependencies(baton_api_guest_tests ${client})
    endforeach()
endif()

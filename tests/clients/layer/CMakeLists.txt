# Debian 12's loader and validation layer are older than Vulkan 1.4. Its Chromium brings current
# ones, under which the tests of the newer features run. `scripts/test clients` installs it.
if(BATON_SANITIZE OR NOT TARGET baton_compiler)
    return()
endif()

set(chromium /usr/lib/chromium)
configure_file(layer.json.in layer.json @ONLY)

foreach(folder images stages sync)
    add_test(NAME clients.current_layer.${folder}
             COMMAND baton_api_${folder}_tests --current-validation --gtest_brief=1
                     --gtest_filter=HostCopies.*:Newer.*:Sparse*:LayerState.*)
    set_tests_properties(clients.current_layer.${folder} PROPERTIES LABELS download ENVIRONMENT
        "LD_PRELOAD=${chromium}/libvulkan.so.1;VK_LAYER_PATH=${CMAKE_CURRENT_BINARY_DIR}")
endforeach()

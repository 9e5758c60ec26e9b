# libFuzzer targets. They need Clang and -DBATON_SANITIZE=fuzzer-no-link,address,undefined.
if(NOT BATON_SANITIZE MATCHES fuzzer-no-link)
    return()
endif()

# baton_add_fuzzer(<name> <library>...) builds <name>_fuzzer.cpp into baton_<name>_fuzzer.
function(baton_add_fuzzer name)
    add_executable(baton_${name}_fuzzer ${name}_fuzzer.cpp)
    target_link_libraries(baton_${name}_fuzzer PRIVATE ${ARGN})
    target_link_options(baton_${name}_fuzzer PRIVATE -fsanitize=fuzzer)
endfunction()

baton_add_fuzzer(pipeline_cache baton_api ${CMAKE_DL_LIBS})
baton_add_fuzzer(settings baton_inspect)

if(TARGET baton_compiler_core)
    baton_add_fuzzer(spirv baton_compiler_core)
    target_sources(baton_spirv_fuzzer PRIVATE guarded_records.cpp guarded_resources.cpp
                   guarded_run.cpp spirv_mutator.cpp ../unit/compiler/guarded_memory.cpp)
    target_include_directories(baton_spirv_fuzzer PRIVATE ../unit/compiler)
endif()

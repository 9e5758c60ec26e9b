# The explorer is a checker in its own right, and its fibers and hooks would fight a sanitizer's.
if(BATON_SANITIZE)
    return()
endif()

set(src "${PROJECT_SOURCE_DIR}/src")
add_compile_options(-O2)

# The seam's folder comes first, so its base/atomic.hpp hides the real one.
add_library(baton_interleave_headers INTERFACE)
target_include_directories(baton_interleave_headers INTERFACE seam "${src}")
baton_expose_headers(baton_interleave_headers INTERFACE interleave)
target_link_libraries(baton_interleave_headers INTERFACE Vulkan::Headers)
link_libraries(baton_interleave_headers)

file(GLOB sources CONFIGURE_DEPENDS main.cpp model/*.cpp seam/*.cpp)
add_library(baton_interleave_model OBJECT ${sources})

# For code whose plain accesses the model checks; see seam/access_hooks.cpp.
set(watched -fsanitize=thread -O1)

file(GLOB sources CONFIGURE_DEPENDS scenarios/*.cpp)
add_library(baton_interleave_scenarios STATIC ${sources})
target_compile_options(baton_interleave_scenarios PRIVATE ${watched})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${src}/sync/*.cpp" "${src}/queue/*.cpp")
foreach(name activity context description executor shuffle_window worker_pool)
    list(APPEND sources "${src}/exec/${name}.cpp")
endforeach()
add_library(baton_interleave_driver STATIC ${sources})
target_link_libraries(baton_interleave_driver PRIVATE baton_base)
target_compile_options(baton_interleave_driver PRIVATE ${watched})
set_target_properties(baton_interleave_driver PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

# add_explorer(<name> [<source>...]): the linker prefers the sources to their originals.
function(add_explorer name)
    add_executable(${name} $<TARGET_OBJECTS:baton_interleave_model> ${ARGN})
    target_compile_options(${name} PRIVATE ${watched})
    target_link_libraries(${name} PRIVATE baton_interleave_scenarios baton_interleave_driver)
    target_link_options(${name} PRIVATE LINKER:--wrap=pthread_mutex_lock,--wrap=pthread_mutex_unlock)
    set_target_properties(${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF UNITY_BUILD OFF)
endfunction()

add_explorer(baton_interleave)
add_test(NAME interleave.scenarios COMMAND baton_interleave)

# A copy of one source with a fault put in. Its test passes if the scenario reports that fault.
function(add_mutant name source scenario fault correct broken)
    add_custom_command(
        OUTPUT ${name}.cpp
        COMMAND "${CMAKE_COMMAND}" "-DSOURCE=${src}/${source}" -DOUTPUT=${name}.cpp
                "-DCORRECT=${correct}" "-DBROKEN=${broken}" -P "${CMAKE_CURRENT_SOURCE_DIR}/mutate.cmake"
        DEPENDS "${src}/${source}" mutate.cmake
        VERBATIM)
    set_source_files_properties("${src}/${source}" PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    add_explorer(baton_mutant_${name} ${name}.cpp)
    add_test(NAME interleave.catches.${name} COMMAND baton_mutant_${name} ${scenario})
    set_tests_properties(interleave.catches.${name} PROPERTIES PASS_REGULAR_EXPRESSION "${fault}")
endfunction()

add_mutant(no_recheck_before_sleep sync/wait.cpp sleep "lost wake-up"
    "if (anyReached())"
    "if (false)")
add_mutant(no_recheck_after_arming sync/wait.cpp any_wide "lost wake-up"
    "if (point.isReached())"
    "if (false)")
add_mutant(interest_left_in_store_buffer sync/counter.cpp sleep "lost wake-up"
    "byBell), std::memory_order_seq_cst"
    "byBell), std::memory_order_release")
add_mutant(node_given_back_unordered sync/counter.cpp timeout "dead object|data race"
    "linked.store(false, std::memory_order_release)"
    "linked.store(false, std::memory_order_relaxed)")
add_mutant(destructor_does_not_wait sync/counter.cpp destroy "dead object|data race"
    "while ((visitors_.load("
    "while (false && (visitors_.load(")
add_mutant(destroy_does_not_wait_for_worker queue/engine.cpp queue_destroy "dead object|data race"
    "worker->waitUntilSignalsEnd()"
    "(void)worker")
add_mutant(loss_reported_before_work_stops queue/engine.cpp queue_loss "dead object|data race"
    " || servingWorkers_ != 0"
    " ")

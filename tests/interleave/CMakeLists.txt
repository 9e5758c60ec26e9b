# The explorer is a checker in its own right, and its fibers and hooks would fight a sanitizer's.
if(BATON_SANITIZE)
    return()
endif()

set(sync "${PROJECT_SOURCE_DIR}/src/sync")
add_compile_options(-O2)

# The seam's folder comes first, so its base/atomic.hpp hides the real one.
add_library(baton_interleave_headers INTERFACE)
target_include_directories(baton_interleave_headers INTERFACE seam "${PROJECT_SOURCE_DIR}/src")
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

file(GLOB sources CONFIGURE_DEPENDS "${sync}/*.cpp")
add_library(baton_interleave_sync STATIC ${sources} "${sync}/external/relay.cpp")
target_compile_options(baton_interleave_sync PRIVATE ${watched})
set_target_properties(baton_interleave_sync PROPERTIES EXPORT_COMPILE_COMMANDS OFF UNITY_BUILD OFF)

# add_explorer(<name> [<source>...]): the linker prefers the sources to their originals.
function(add_explorer name)
    add_executable(${name} $<TARGET_OBJECTS:baton_interleave_model> ${ARGN})
    target_compile_options(${name} PRIVATE ${watched})
    target_link_libraries(${name} PRIVATE baton_interleave_scenarios baton_interleave_sync)
    target_link_options(${name} PRIVATE LINKER:--wrap=pthread_mutex_lock,--wrap=pthread_mutex_unlock)
    set_target_properties(${name} PROPERTIES EXPORT_COMPILE_COMMANDS OFF UNITY_BUILD OFF)
endfunction()

add_explorer(baton_interleave)
add_test(NAME interleave.sync COMMAND baton_interleave)

# A copy of one source with a fault put in. Its test passes if the scenario reports that fault.
function(add_mutant name source scenario fault correct broken)
    add_custom_command(
        OUTPUT ${name}.cpp
        COMMAND "${CMAKE_COMMAND}" "-DSOURCE=${sync}/${source}" -DOUTPUT=${name}.cpp
                "-DCORRECT=${correct}" "-DBROKEN=${broken}" -P "${CMAKE_CURRENT_SOURCE_DIR}/mutate.cmake"
        DEPENDS "${sync}/${source}" mutate.cmake
        VERBATIM)
    add_explorer(baton_mutant_${name} ${name}.cpp)
    add_test(NAME interleave.catches.${name} COMMAND baton_mutant_${name} ${scenario})
    set_tests_properties(interleave.catches.${name} PROPERTIES PASS_REGULAR_EXPRESSION "${fault}")
endfunction()

add_mutant(no_recheck_before_sleep wait.cpp sleep "lost wake-up"
    "if (anyReached())"
    "if (false)")
add_mutant(no_recheck_after_arming wait.cpp any_wide "lost wake-up"
    "if (point.isReached())"
    "if (false)")
add_mutant(interest_left_in_store_buffer counter.cpp sleep "lost wake-up"
    "byBell), std::memory_order_seq_cst"
    "byBell), std::memory_order_release")
add_mutant(node_given_back_unordered counter.cpp timeout "dead object|data race"
    "linked.store(false, std::memory_order_release)"
    "linked.store(false, std::memory_order_relaxed)")
add_mutant(destructor_does_not_wait counter.cpp destroy "dead object|data race"
    "while ((visitors_.load("
    "while (false && (visitors_.load(")

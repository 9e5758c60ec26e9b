# Language level, warnings and sanitizers, for everything in the project.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

# Most of a file's time goes on its headers, so a unit for each target builds three times as fast.
if(NOT DEFINED CMAKE_UNITY_BUILD)
    set(CMAKE_UNITY_BUILD ON)
endif()
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# Vulkan structures are initialised by naming only the members that matter.
add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers)

# The build ids of the driver and the compiler module go into the pipeline cache's UUID.
add_link_options(LINKER:--build-id)

if(BATON_WARNINGS_AS_ERRORS)
    add_compile_options(-Werror)
endif()

if(BATON_SANITIZE)
    add_compile_options(-fsanitize=${BATON_SANITIZE} -fno-sanitize-recover=all
                        -fno-omit-frame-pointer)
    add_link_options(-fsanitize=${BATON_SANITIZE})

    # This check reads the bytes before a called function, and a kernel may start its mapping.
    if(CMAKE_CXX_COMPILER_ID MATCHES Clang)
        add_compile_options(-fno-sanitize=function)
    endif()
endif()

# GLSL compiled as a test runs, so that a test can hold its shader or generate it.
find_package(SPIRV-Tools-opt CONFIG REQUIRED)
find_package(glslang CONFIG REQUIRED)

add_library(baton_test_glsl STATIC glsl.cpp)
baton_expose_headers(baton_test_glsl PUBLIC glsl)
target_link_libraries(baton_test_glsl PRIVATE glslang::glslang glslang::SPIRV
                      glslang::glslang-default-resource-limits)

# glslang is built without type information, which UndefinedBehaviorSanitizer would ask for.
target_compile_options(baton_test_glsl PRIVATE -fno-rtti)

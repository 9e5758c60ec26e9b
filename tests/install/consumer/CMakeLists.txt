# Another project, which gets Baton from BATON_URL if that is given, and from an install if not.
cmake_minimum_required(VERSION 3.25)
project(Consumer C)

if(BATON_URL)
    include(FetchContent)
    FetchContent_Declare(Baton GIT_REPOSITORY "${BATON_URL}" GIT_TAG main)
    FetchContent_MakeAvailable(Baton)
else()
    find_package(Baton 0.1 REQUIRED)
endif()

find_package(Vulkan REQUIRED)
add_executable(lose_device lose_device.c)
target_link_libraries(lose_device PRIVATE Baton::header Vulkan::Vulkan)

enable_testing()
add_test(NAME demo COMMAND Baton::baton demo)
baton_add_test(NAME plain COMMAND lose_device)
baton_add_test(NAME shaken SHAKE OPTIONS --seeds 2 COMMAND lose_device)
baton_add_test(NAME words OPTIONS --schedule lazy
               COMMAND sh -c "printf '<%s>' \"$BATON_SCHEDULE\" \"$@\"; echo" sh "" "a;b" NAME)

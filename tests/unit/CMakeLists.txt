# baton_add_unit_tests(<layer>) builds the current folder into one program that links that layer.
function(baton_add_unit_tests layer)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
    add_executable(baton_${layer}_tests ${sources})
    target_link_libraries(baton_${layer}_tests PRIVATE baton_${layer} GTest::gmock GTest::gtest_main)
    add_test(NAME unit.${layer} COMMAND baton_${layer}_tests)
endfunction()

baton_add_subdirectories(.)

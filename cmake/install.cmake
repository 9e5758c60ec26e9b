include(CMakePackageConfigHelpers)

set(staging "${PROJECT_BINARY_DIR}/install_files")
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/Baton")

install(TARGETS vulkan_baton LIBRARY DESTINATION "${BATON_DRIVER_DIR}")
if(TARGET baton_compiler)
    install(TARGETS baton_compiler LIBRARY DESTINATION "${BATON_DRIVER_DIR}")
endif()

set(BATON_LIBRARY_PATH "${BATON_DRIVER_FROM_MANIFEST}")
configure_file(icd_manifest/baton_icd.json.in "${staging}/baton_icd.json" @ONLY)
install(FILES "${staging}/baton_icd.json" DESTINATION "${BATON_MANIFEST_DIR}")

configure_file(docs/baton.1.in "${staging}/baton.1" @ONLY)
install(FILES "${staging}/baton.1" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
install(FILES LICENSE DESTINATION "${CMAKE_INSTALL_DATAROOTDIR}/doc/baton")
install(DIRECTORY include/baton TYPE INCLUDE)

set_target_properties(baton_header PROPERTIES EXPORT_NAME header)
install(TARGETS baton baton_header EXPORT BatonTargets
        INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(EXPORT BatonTargets NAMESPACE Baton:: DESTINATION "${package_dir}")

configure_package_config_file(cmake/package/BatonConfig.cmake.in "${staging}/BatonConfig.cmake"
                              INSTALL_DESTINATION "${package_dir}")
write_basic_package_version_file("${staging}/BatonConfigVersion.cmake"
                                 COMPATIBILITY SameMinorVersion)
install(FILES "${staging}/BatonConfig.cmake" "${staging}/BatonConfigVersion.cmake"
              cmake/package/BatonAddTest.cmake
        DESTINATION "${package_dir}")

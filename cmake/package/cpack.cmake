set(CPACK_GENERATOR TGZ DEB)
set(CPACK_PACKAGE_NAME baton)
set(CPACK_PACKAGE_VENDOR "The Baton project")
set(CPACK_PACKAGE_CONTACT "The Baton project")
set(CPACK_PACKAGE_DESCRIPTION
    "Draws, computes and presents without a GPU. It names synchronisation bugs, and
has faults on demand, adverse schedules and hang reports. Programs use it through
`baton run`: installing it does not change their default device.")
set(CPACK_PACKAGE_FILE_NAME "baton-${PROJECT_VERSION}-linux-${CMAKE_SYSTEM_PROCESSOR}")
set(CPACK_PACKAGE_DIRECTORY "${PROJECT_BINARY_DIR}/packages")
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS libvulkan-dev)

set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_IGNORE_FILES "^${PROJECT_SOURCE_DIR}/build/" "/\\.git($|/)")

include(CPack)

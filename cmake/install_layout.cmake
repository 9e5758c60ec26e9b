# Where things are installed. They find each other by relative paths, so the tree can be moved.

include(GNUInstallDirs)

set(BATON_DRIVER_DIR "${CMAKE_INSTALL_LIBDIR}/baton")

# Not vulkan/icd.d, where the loader would offer Baton to every program. It is just as deep, so a
# link to the manifest from there works.
set(BATON_MANIFEST_DIR "${CMAKE_INSTALL_DATADIR}/baton/icd.d")

file(RELATIVE_PATH BATON_MANIFEST_FROM_BINDIR "${CMAKE_INSTALL_FULL_BINDIR}"
     "${CMAKE_INSTALL_FULL_DATADIR}/baton/icd.d/baton_icd.json")
file(RELATIVE_PATH BATON_DRIVER_FROM_MANIFEST "${CMAKE_INSTALL_FULL_DATADIR}/baton/icd.d"
     "${CMAKE_INSTALL_FULL_LIBDIR}/baton/libvulkan_baton.so")

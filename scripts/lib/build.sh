# shellcheck shell=bash

# Builds the driver and the command in build/release.
build_product() {
    # A first build leaves out the tests, which need more packages. scripts/test turns them on.
    local options=()
    [[ -f build/release/build.ninja ]] || options+=(-DBATON_BUILD_TESTS=OFF)

    cmake --preset release --log-level=WARNING "${options[@]}"
    cmake --build --preset release --target baton
}

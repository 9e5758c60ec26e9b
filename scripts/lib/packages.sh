# shellcheck shell=bash
# The Debian packages that the scripts need, and how to get the missing ones.

# shellcheck disable=SC2034  # The scripts that source this file use the lists.
build_packages=(
    g++ cmake ninja-build python3 libvulkan-dev libxxhash-dev
    llvm-19-dev libzstd-dev zlib1g-dev spirv-tools spirv-headers glslang-tools
    libxcb1-dev libxcb-shm0-dev libwayland-dev libpng-dev
)
test_packages=(
    libgtest-dev libgmock-dev libvkfft-dev libjansson-dev libastcenc-dev
    vulkan-tools vulkan-validationlayers git dpkg-dev file python3-pytest
    xvfb weston wayland-protocols libx11-xcb-dev mpv
    glslang-dev ffmpeg mesa-vulkan-drivers
)
if [[ $(uname -m) == x86_64 ]]; then
    test_packages+=(g++-aarch64-linux-gnu)
fi
client_packages=(
    libgl1 libegl1 libgles2 libgl1-mesa-dri mesa-utils glmark2-x11 glmark2-es2-x11 vkd3d-demos
    chromium
)
packaging_packages=(
    dpkg-dev file
)
bench_packages=(
    libbenchmark-dev mesa-vulkan-drivers ffmpeg xvfb libgl1 libgl1-mesa-dri glmark2-x11
)
lint_packages=(
    libbenchmark-dev
    git clang-19 clang-format clang-tidy-19 flake8 mypy shellcheck
)

is_debian() {
    grep -qs '^ID=debian$' /etc/os-release
}

is_installed() {
    [[ $(dpkg-query --show --showformat='${db:Status-Status}\n' "$1" 2>/dev/null) =~ (^|$'\n')installed ]]
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        echo "This needs root, and sudo is not installed. As root, run: $*" >&2
        return 1
    fi
}

# Installs those of the named packages that are missing. On another distribution it lists them
# and goes on, since their equivalents may well be there.
need_packages() {
    if ! is_debian; then
        echo "This is not Debian, so nothing is installed for you." >&2
        echo "You need your distribution's equivalents of: $*" >&2
        return
    fi

    local package missing=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0

    echo "Installing: ${missing[*]}" >&2
    as_root apt-get update --quiet
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install --quiet --yes --no-install-recommends "${missing[@]}"
}

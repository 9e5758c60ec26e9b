# shellcheck shell=bash
# Gets Vulkan 1.4 headers on a Debian whose own are older, without changing the system.

# The first Debian release that has them.
headers_release=trixie

has_current_headers() {
    grep -qs '^#define VK_VERSION_1_4 ' "$1/usr/include/vulkan/vulkan_core.h"
}

# Downloads libvulkan-dev into the folder $1. apt verifies it, with package lists of its own.
download_headers() {
    local scratch=$1 mirror
    # shellcheck disable=SC2016  # The format is apt's.
    mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE)' |
        awk '$2 == "bookworm" && !found { print $1; found = 1 }')
    [[ -n $mirror ]] || return 1

    mkdir -p "$scratch/lists/partial"
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]" \
        "$mirror $headers_release main" >"$scratch/sources.list"
    local options=(
        --quiet=2 "-oDir::Etc::sourcelist=$scratch/sources.list" -oDir::Etc::sourceparts=-
        "-oDir::State::lists=$scratch/lists" "-oDir::Cache=$scratch/cache"
        "-oAPT::Sandbox::User=$(id -un)" -oAcquire::Languages=none
    )
    apt-get "${options[@]}" update --error-on=any &&
        (cd "$scratch" && apt-get "${options[@]}" download "libvulkan-dev/$headers_release")
}

# Unpacks them into build/vulkan-headers below the folder $1, where the presets look.
need_current_headers() {
    local folder=$1/build/vulkan-headers scratch
    if has_current_headers / || has_current_headers "$folder" || ! is_debian; then
        return
    fi

    echo "Unpacking Debian 13's Vulkan headers into $folder" >&2
    mkdir -p "$1/build"
    scratch=$(mktemp -d "$folder.XXXXXX")
    if download_headers "$scratch" && dpkg-deb --extract "$scratch"/*.deb "$scratch/tree"; then
        rm -rf "$folder"
        mv "$scratch/tree" "$folder"
    else
        echo "They could not be had, so the installed headers are used." >&2
    fi
    rm -rf "$scratch"
}

#pragma once

#include <span>

#include "present/surface.hpp"

namespace baton::api {

// One to show and one to draw, at the least.
inline constexpr uint32_t kFewestSwapchainImages = 2;
inline constexpr uint32_t kMostSwapchainImages = 16;

// Empty for a surface that can show nothing.
std::span<const VkFormat> formatsOf(const present::Surface& surface);

inline bool isBlueFirst(VkFormat format) {
    return format == VK_FORMAT_B8G8R8A8_UNORM || format == VK_FORMAT_B8G8R8A8_SRGB;
}

}  // namespace baton::api

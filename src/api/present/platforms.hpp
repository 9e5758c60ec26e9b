#pragma once

// Vulkan's structures for the window systems, without the window systems' own headers: Xlib's
// defines macros such as None and Status.

#include <vulkan/vulkan_core.h>

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): the libraries' names.
using Display = struct _XDisplay;
using VisualID = unsigned long;
using Window = unsigned long;

struct xcb_connection_t;
using xcb_visualid_t = uint32_t;
using xcb_window_t = uint32_t;
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

#include <vulkan/vulkan_wayland.h>
#include <vulkan/vulkan_xcb.h>
#include <vulkan/vulkan_xlib.h>

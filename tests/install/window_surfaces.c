/* Makes a surface for each window system, and prints whether the device can present to it. It is
 * for a machine without their libraries, where nothing can look at the stand-ins that it passes. */
#include <stdio.h>
#include <vulkan/vulkan_core.h>

/* What Vulkan's headers need from those of the window systems. */
// NOLINTBEGIN(readability-identifier-naming)
typedef struct xcb_connection_t xcb_connection_t;
typedef uint32_t xcb_window_t;
typedef uint32_t xcb_visualid_t;
typedef struct Display Display;
typedef unsigned long Window;
typedef unsigned long VisualID;
struct wl_display;
struct wl_surface;
// NOLINTEND(readability-identifier-naming)

#include <vulkan/vulkan_wayland.h>
#include <vulkan/vulkan_xcb.h>
#include <vulkan/vulkan_xlib.h>

static VkInstance instance;
static VkPhysicalDevice physicalDevice;

static void report(const char* name, VkResult result, const VkSurfaceKHR* surface) {
    VkBool32 isSupported = VK_FALSE;

    if (result == VK_SUCCESS) {
        result = vkGetPhysicalDeviceSurfaceSupportKHR(physicalDevice, 0, *surface, &isSupported);
        vkDestroySurfaceKHR(instance, *surface, NULL);
    }
    printf("%s: result %d, %s\n", name, result, isSupported ? "supported" : "unsupported");
}

int main(void) {
    const char* extensions[] = {VK_KHR_SURFACE_EXTENSION_NAME, VK_KHR_XCB_SURFACE_EXTENSION_NAME,
                                VK_KHR_XLIB_SURFACE_EXTENSION_NAME,
                                VK_KHR_WAYLAND_SURFACE_EXTENSION_NAME};
    const VkInstanceCreateInfo instanceInfo = {
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .enabledExtensionCount = sizeof extensions / sizeof *extensions,
        .ppEnabledExtensionNames = extensions};
    uint32_t count = 1;
    if (vkCreateInstance(&instanceInfo, NULL, &instance) != VK_SUCCESS ||
        vkEnumeratePhysicalDevices(instance, &count, &physicalDevice) != VK_SUCCESS) {
        return 1;
    }

    void* standIn = &count;
    const VkXcbSurfaceCreateInfoKHR xcb = {
        .sType = VK_STRUCTURE_TYPE_XCB_SURFACE_CREATE_INFO_KHR, .connection = standIn, .window = 1};
    const VkXlibSurfaceCreateInfoKHR xlib = {
        .sType = VK_STRUCTURE_TYPE_XLIB_SURFACE_CREATE_INFO_KHR, .dpy = standIn, .window = 1};
    const VkWaylandSurfaceCreateInfoKHR wayland = {
        .sType = VK_STRUCTURE_TYPE_WAYLAND_SURFACE_CREATE_INFO_KHR,
        .display = standIn,
        .surface = standIn};

    VkSurfaceKHR surface = VK_NULL_HANDLE;
    report("xcb", vkCreateXcbSurfaceKHR(instance, &xcb, NULL, &surface), &surface);
    report("xlib", vkCreateXlibSurfaceKHR(instance, &xlib, NULL, &surface), &surface);
    report("wayland", vkCreateWaylandSurfaceKHR(instance, &wayland, NULL, &surface), &surface);

    vkDestroyInstance(instance, NULL);
    return 0;
}

#include "api/present/surface.hpp"

#include "base/text/log.hpp"
#include "generated/prototypes.hpp"
#include "present/windows/native.hpp"

namespace baton::api {
namespace {

Allocator surfaceAllocator(VkInstance instance, const VkAllocationCallbacks* callbacks) {
    return Instance::from(instance).allocator().overriddenBy(callbacks,
                                                             VK_SYSTEM_ALLOCATION_SCOPE_OBJECT);
}

VkResult addSurface(VkInstance instance, const Allocator& allocator, Owned<present::Surface> core,
                    VkSurfaceKHR* handle, bool isHeadless = false) {
    *handle =
        allocator.create<Surface>(Instance::from(instance), std::move(core), isHeadless)->handle();
    return VK_SUCCESS;
}

}  // namespace

Surface::Surface(Instance& instance, Owned<present::Surface> core, bool isHeadless)
    : ObjectOf("VkSurfaceKHR"),
      instance_(instance),
      core_(std::move(core)),
      isHeadless_(isHeadless) {
    const std::lock_guard lock(instance_.presentation().mutex_);
    instance_.presentation().surfaces_.append(*this);
}

Surface::~Surface() {
    const std::lock_guard lock(instance_.presentation().mutex_);
    instance_.presentation().surfaces_.remove(*this);
}

Surface* Presentation::find(VkSurfaceKHR handle) {
    const std::lock_guard lock(mutex_);

    for (Surface& surface : surfaces_) {
        if (surface.handle() == handle) {
            return &surface;
        }
    }
    return nullptr;
}

Surface& Presentation::require(VkSurfaceKHR handle) {
    Surface* surface = find(handle);

    if (surface == nullptr || surface->core().isLost()) {
        throw Error{VK_ERROR_SURFACE_LOST_KHR};
    }
    return *surface;
}

void Presentation::occupy(Surface& surface, const Swapchain& swapchain) {
    const std::lock_guard lock(mutex_);

    for (Surface& other : surfaces_) {
        if (other.swapchain_ != nullptr && other.core().windowId() == surface.core().windowId()) {
            throw Error{VK_ERROR_NATIVE_WINDOW_IN_USE_KHR};
        }
    }
    surface.swapchain_ = &swapchain;
}

void Presentation::vacate(Surface& surface, const Swapchain& swapchain) {
    const std::lock_guard lock(mutex_);

    if (surface.swapchain_ == &swapchain) {
        surface.swapchain_ = nullptr;
    }
}

VkResult Presentation::withHeadless(uint32_t index,
                                    FunctionRef<VkResult(present::HeadlessSurface&)> use) {
    const std::lock_guard lock(mutex_);
    uint32_t count = 0;

    for (Surface& surface : surfaces_) {
        if (surface.isHeadless_ && count++ == index) {
            return use(static_cast<present::HeadlessSurface&>(surface.core()));
        }
    }

    ShortText message("there is no headless surface with index ");
    logLine((message << index << ": the instance has " << count).view());
    return VK_ERROR_SURFACE_LOST_KHR;
}

VkResult CreateHeadlessSurfaceEXT(VkInstance instance,
                                  const VkHeadlessSurfaceCreateInfoEXT* /*pCreateInfo*/,
                                  const VkAllocationCallbacks* pAllocator, VkSurfaceKHR* pSurface) {
    const Allocator allocator = surfaceAllocator(instance, pAllocator);

    return addSurface(instance, allocator,
                      present::makeOwnedAs<present::Surface, present::HeadlessSurface>(allocator),
                      pSurface, true);
}

VkResult CreateXcbSurfaceKHR(VkInstance instance, const VkXcbSurfaceCreateInfoKHR* pCreateInfo,
                             const VkAllocationCallbacks* pAllocator, VkSurfaceKHR* pSurface) {
    const Allocator allocator = surfaceAllocator(instance, pAllocator);

    return addSurface(
        instance, allocator,
        present::makeX11Surface(allocator, pCreateInfo->connection, pCreateInfo->window), pSurface);
}

VkResult CreateXlibSurfaceKHR(VkInstance instance, const VkXlibSurfaceCreateInfoKHR* pCreateInfo,
                              const VkAllocationCallbacks* pAllocator, VkSurfaceKHR* pSurface) {
    const VkXcbSurfaceCreateInfoKHR info{.connection = present::connectionOfXlib(pCreateInfo->dpy),
                                         .window = static_cast<xcb_window_t>(pCreateInfo->window)};

    return CreateXcbSurfaceKHR(instance, &info, pAllocator, pSurface);
}

VkResult CreateWaylandSurfaceKHR(VkInstance instance,
                                 const VkWaylandSurfaceCreateInfoKHR* pCreateInfo,
                                 const VkAllocationCallbacks* pAllocator, VkSurfaceKHR* pSurface) {
    const Allocator allocator = surfaceAllocator(instance, pAllocator);

    return addSurface(
        instance, allocator,
        present::makeWaylandSurface(allocator, pCreateInfo->display, pCreateInfo->surface),
        pSurface);
}

void DestroySurfaceKHR(VkInstance instance, VkSurfaceKHR surface,
                       const VkAllocationCallbacks* pAllocator) {
    Surface* found = Instance::from(instance).presentation().find(surface);

    // A forked child still shares its parent's connection to the window system.
    if (found != nullptr && !found->isInherited()) {
        surfaceAllocator(instance, pAllocator).destroy(found);
    }
}

VkBool32 GetPhysicalDeviceXcbPresentationSupportKHR(VkPhysicalDevice /*physicalDevice*/,
                                                    uint32_t /*queueFamilyIndex*/,
                                                    xcb_connection_t* connection,
                                                    xcb_visualid_t visual) {
    return present::canShowOnX11(connection, visual) ? VK_TRUE : VK_FALSE;
}

VkBool32 GetPhysicalDeviceXlibPresentationSupportKHR(VkPhysicalDevice physicalDevice,
                                                     uint32_t queueFamilyIndex, Display* dpy,
                                                     VisualID visualID) {
    return GetPhysicalDeviceXcbPresentationSupportKHR(physicalDevice, queueFamilyIndex,
                                                      present::connectionOfXlib(dpy),
                                                      static_cast<xcb_visualid_t>(visualID));
}

VkBool32 GetPhysicalDeviceWaylandPresentationSupportKHR(VkPhysicalDevice /*physicalDevice*/,
                                                        uint32_t /*queueFamilyIndex*/,
                                                        wl_display* /*display*/) {
    return present::canShowOnWayland() ? VK_TRUE : VK_FALSE;
}

}  // namespace baton::api

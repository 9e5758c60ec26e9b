#pragma once

#include <memory>

#include "support/vulkan/device.hpp"
#include "windows/picture.hpp"

namespace baton::test {

enum class Platform {
    kHeadless,
    kXcb,
    kXlib,
    kXcbWithoutSharedMemory,
    kWayland,
    // No shared memory either, and a row of a window does not fit in a request.
    kXcbWithShortRequests,
    kXcbInputOnly,
};

std::ostream& operator<<(std::ostream& out, Platform platform);

// Rows of this width are padded in memory. It is the size of every new window.
inline constexpr VkExtent2D kWindowExtent{256, 48};

// A window of a real window system, or a headless one. What a kind cannot do throws.
class TestWindow {
public:
    virtual ~TestWindow() = default;

    virtual VkSurfaceKHR createSurface(VkInstance instance,
                                       const VkAllocationCallbacks* allocator) = 0;

    // What vkGetPhysicalDevice...PresentationSupportKHR says.
    virtual bool isSupported(VkPhysicalDevice /*device*/) { return true; }

    // What the window system has on its screen.
    virtual Picture read(VkDevice device) = 0;

    virtual void resize(VkDevice device, VkExtent2D extent);
    virtual void hide();
    virtual void close();
    virtual void stopServer();

    // Events and errors that have come to the program without its asking.
    virtual size_t strayEventCount() { return 0; }
};

enum class ServerUse { kShared, kOwn };

std::unique_ptr<TestWindow> makeWindow(Platform platform, ServerUse use = ServerUse::kShared);
std::unique_ptr<TestWindow> makeX11Window(Platform platform, ServerUse use);
std::unique_ptr<TestWindow> makeWaylandWindow(ServerUse use);

// By vkReadSurfaceBATON. Empty if nothing has been shown.
Picture readHeadless(VkDevice device, uint32_t surfaceIndex = 0);

}  // namespace baton::test

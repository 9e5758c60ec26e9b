#include "windows/window.hpp"

#include <baton/baton.h>

#include <array>
#include <ostream>

namespace baton::test {
namespace {

[[noreturn]] void refuseForThisWindow() {
    throw std::logic_error("this kind of window cannot do that");
}

class HeadlessWindow final : public TestWindow {
public:
    VkSurfaceKHR createSurface(VkInstance instance,
                               const VkAllocationCallbacks* allocator) override {
        const VkHeadlessSurfaceCreateInfoEXT info{
            .sType = VK_STRUCTURE_TYPE_HEADLESS_SURFACE_CREATE_INFO_EXT};
        VkSurfaceKHR surface = VK_NULL_HANDLE;

        require(vkCreateHeadlessSurfaceEXT(instance, &info, allocator, &surface));
        return surface;
    }

    Picture read(VkDevice device) override { return readHeadless(device); }

    void resize(VkDevice device, VkExtent2D extent) override {
        require(DEVICE_PROC(device, vkResizeSurfaceBATON)(device, 0, extent));
    }
};

}  // namespace

std::ostream& operator<<(std::ostream& out, Platform platform) {
    constexpr std::array kNames{
        "Headless",    "Xcb", "Xlib", "XcbWithoutSharedMemory", "Wayland", "XcbWithShortRequests",
        "XcbInputOnly"};
    return out << kNames.at(static_cast<size_t>(platform));
}

void TestWindow::resize(VkDevice /*device*/, VkExtent2D /*extent*/) {
    refuseForThisWindow();
}

void TestWindow::hide() {
    refuseForThisWindow();
}

void TestWindow::close() {
    refuseForThisWindow();
}

void TestWindow::stopServer() {
    refuseForThisWindow();
}

std::unique_ptr<TestWindow> makeWindow(Platform platform, ServerUse use) {
    if (platform == Platform::kHeadless) {
        return std::make_unique<HeadlessWindow>();
    }
    return platform == Platform::kWayland ? makeWaylandWindow(use) : makeX11Window(platform, use);
}

Picture readHeadless(VkDevice device, uint32_t surfaceIndex) {
    const auto read = DEVICE_PROC(device, vkReadSurfaceBATON);
    VkExtent2D extent{};
    size_t size = 0;

    if (read(device, surfaceIndex, &extent, &size, nullptr) == VK_NOT_READY) {
        return {};
    }

    std::vector<uint8_t> bytes(size);
    require(read(device, surfaceIndex, &extent, &size, bytes.data()));
    return pictureOfRgba(extent, bytes);
}

}  // namespace baton::test

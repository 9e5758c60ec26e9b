#pragma once

#include <mutex>

#include "api/device/instance.hpp"
#include "base/os/fork.hpp"
#include "present/frame_saver.hpp"
#include "present/windows/headless.hpp"

namespace baton::api {

class Swapchain;

class Surface : public ObjectOf<Surface, VkSurfaceKHR>, public ListLink<Surface> {
public:
    Surface(Instance& instance, Owned<present::Surface> core, bool isHeadless);
    ~Surface();

    present::Surface& core() { return *core_; }
    bool isInherited() const { return forkMark_.isInherited(); }

private:
    friend class Presentation;

    const ForkMark forkMark_;
    Instance& instance_;
    const Owned<present::Surface> core_;
    const bool isHeadless_;
    // The one that is not retired, or null. Guarded by the presentation's lock.
    const Swapchain* swapchain_ = nullptr;
};

// An instance's surfaces, and what they share. Thread-safe.
class Presentation : Immovable {
public:
    // Throws Error if the frames cannot be saved.
    explicit Presentation(const Settings& settings)
        : saver_(settings.framesPath, settings.frameRange) {}

    present::FrameSaver& saver() { return saver_; }

    // Null for a surface of a kind that only another driver has, which the loader passes on too.
    Surface* find(VkSurfaceKHR handle);

    // The same, but it throws Error{VK_ERROR_SURFACE_LOST_KHR} for such a surface or a lost one.
    Surface& require(VkSurfaceKHR handle);

    // Gives a window to a swapchain. Throws Error{VK_ERROR_NATIVE_WINDOW_IN_USE_KHR}.
    void occupy(Surface& surface, const Swapchain& swapchain);
    void vacate(Surface& surface, const Swapchain& swapchain);

    // Calls `use` with the headless surface that has `index` living ones before it. If there is
    // none, that is logged and the result is VK_ERROR_SURFACE_LOST_KHR.
    VkResult withHeadless(uint32_t index, FunctionRef<VkResult(present::HeadlessSurface&)> use);

private:
    friend class Surface;

    present::FrameSaver saver_;
    std::mutex mutex_;
    IntrusiveList<Surface> surfaces_;
};

}  // namespace baton::api

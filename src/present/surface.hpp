#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "base/intrusive_list.hpp"
#include "present/canvas.hpp"
#include "sync/counter.hpp"

namespace baton::present {

// The extent of a window that takes the size of whatever is shown in it.
inline constexpr VkExtent2D kAnyExtent{UINT32_MAX, UINT32_MAX};

inline bool fitsWindow(VkExtent2D image, VkExtent2D window) {
    return isSameExtent(window, kAnyExtent) || isSameExtent(window, image);
}

// What sets one window system apart from another.
struct SurfaceTraits {
    // No formats means that nothing can be shown there.
    bool hasBlueFirstFormats = false;
    bool hasRedFirstFormats = false;
    VkCompositeAlphaFlagsKHR compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR;
    // The image on screen is read until the next one takes its place.
    bool readsShownImage = false;
    // A compositor sets the pace, must be given each frame before vkQueuePresentKHR returns, and
    // cannot be made to give up the image on screen.
    bool hasCompositor = false;
};

// Tells two surfaces of one window from those of two windows.
struct WindowId {
    const void* connection;
    uint64_t window;

    bool operator==(const WindowId&) const = default;
};

// A swapchain, as its surface knows it.
class SurfaceUser : public ListLink<SurfaceUser> {
public:
    // Under the surface's lock.
    virtual void onWindowChange() = 0;

protected:
    ~SurfaceUser() = default;
};

// A window of some window system. Thread-safe.
class Surface : Immovable {
public:
    virtual ~Surface() = default;

    const SurfaceTraits& traits() const { return traits_; }
    const WindowId& windowId() const { return windowId_; }

    // The window's extent. Nothing if the surface is lost.
    std::optional<VkExtent2D> extent();

    // Throws Error.
    virtual Owned<Canvas> makeCanvas(const Allocator& allocator, const CanvasInfo& info) = 0;

    // For good. Every swapchain is told.
    void lose();
    bool isLost() const { return isLost_.load(); }

    void addUser(SurfaceUser& user);
    void removeUser(SurfaceUser& user);

    // The frames of a swapchain and of those that it retired reach the window in turns, which are
    // numbered from 1.
    uint64_t takeTurn() { return ++turnsTaken_; }
    sync::Point endOfTurn(uint64_t turn) { return {&turnsEnded_, turn}; }
    sync::Point endOfTakenTurns() { return endOfTurn(turnsTaken_.load()); }

protected:
    explicit Surface(WindowId windowId) : windowId_(windowId) {}

    // Nothing if the window or its server is gone.
    virtual std::optional<VkExtent2D> measure() = 0;

    void tellUsers();

    // Set by the constructor.
    SurfaceTraits traits_;

private:
    const WindowId windowId_;
    std::atomic<bool> isLost_ = false;
    std::atomic<uint64_t> turnsTaken_ = 0;
    sync::Counter turnsEnded_;

    std::mutex usersMutex_;
    IntrusiveList<SurfaceUser> users_;
};

// Like Allocator::makeOwned, for an object that is owned through its first base.
template <typename Base, typename Derived, typename... Args>
Owned<Base> makeOwnedAs(const Allocator& allocator, Args&&... arguments) {
    return Owned<Base>(allocator.create<Derived>(std::forward<Args>(arguments)...), {allocator});
}

}  // namespace baton::present

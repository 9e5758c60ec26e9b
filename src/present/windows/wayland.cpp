#include <algorithm>
#include <utility>

#include "base/clock.hpp"
#include "base/error.hpp"
#include "base/text/log.hpp"
#include "present/windows/native.hpp"
#include "present/windows/wayland_connection.hpp"

namespace baton::present {
namespace {

// A compositor asks no frames of a window that cannot be seen, which then runs at this pace.
constexpr uint64_t kLongestFrameWaitNs = 100 * kNsPerMs;

// A compositor that keeps a replaced buffer for this long has stopped, and is not reading it.
constexpr uint64_t kLongestReleaseWaitNs = 2 * kNsPerSecond;

// Destroys the objects even if the canvas's constructor throws. Guarded by the connection's lock.
struct WaylandObjects : Immovable {
    struct Buffer {
        wl_proxy* proxy;
        bool isHeld;
    };

    WaylandObjects(WaylandConnection& source, const Allocator& allocator)
        : connection(source), buffers(allocator) {
        connection.addUser();
    }

    ~WaylandObjects() {
        const WaylandLibrary& library = connection.library();
        auto lock = connection.lock();

        forgetFrameRequest();
        for (const Buffer& buffer : buffers) {
            library.wl_proxy_marshal(buffer.proxy, WL_BUFFER_DESTROY);
            library.wl_proxy_destroy(buffer.proxy);
        }

        lock.unlock();
        connection.dispatchUntil([] { return true; }, 0);
        connection.removeUser();
    }

    void forgetFrameRequest() {
        if (frameRequest != nullptr) {
            connection.library().wl_proxy_destroy(std::exchange(frameRequest, nullptr));
        }
    }

    WaylandConnection& connection;
    // Listeners point into it, so it never grows past what was reserved.
    Vector<Buffer> buffers;
    // Null once the compositor wants the next frame.
    wl_proxy* frameRequest = nullptr;
};

constexpr wl_buffer_listener kReleaseListener{
    [](void* data, wl_buffer*) { static_cast<WaylandObjects::Buffer*>(data)->isHeld = false; }};

constexpr wl_callback_listener kFrameListener{[](void* data, wl_callback*, uint32_t) {
    static_cast<WaylandObjects*>(data)->forgetFrameRequest();
}};

class WaylandCanvas final : public Canvas {
public:
    WaylandCanvas(WaylandConnection& connection, const Allocator& allocator, const CanvasInfo& info)
        : Canvas(allocator, info),
          connection_(connection),
          library_(connection.library()),
          objects_(connection, allocator) {
        wl_proxy* sharedMemory = connection.sharedMemory();
        if (sharedMemory == nullptr) {
            throw Error{VK_ERROR_SURFACE_LOST_KHR};
        }

        objects_.buffers.reserve(info.imageCount);
        for (uint32_t image = 0; image < info.imageCount; ++image) {
            addBuffer(sharedMemory, addSharedImage());
        }
    }

    VkResult check() override { return resultOf(connection_.isAlive()); }

    VkResult show(uint32_t image, VkRect2D damage, bool keepsPace) override {
        const auto isWanted = [&] { return keepsPace && objects_.frameRequest == nullptr; };

        if (!connection_.dispatchUntil(isWanted, keepsPace ? kLongestFrameWaitNs : 0)) {
            return VK_ERROR_SURFACE_LOST_KHR;
        }
        commit(objects_.buffers[image], damage);
        return resultOf(connection_.dispatchUntil([] { return true; }, kLongestFrameWaitNs));
    }

    bool isReading(uint32_t image) override {
        const auto lock = connection_.lock();
        return objects_.buffers[image].isHeld;
    }

    void reclaim(uint32_t image) override {
        connection_.dispatchUntil([&] { return !objects_.buffers[image].isHeld; },
                                  kLongestReleaseWaitNs);
    }

private:
    static VkResult resultOf(bool isAlive) {
        return isAlive ? VK_SUCCESS : VK_ERROR_SURFACE_LOST_KHR;
    }

    // The library sends a copy of the descriptor, and the buffer keeps the pool alive.
    void addBuffer(wl_proxy* sharedMemory, const FileDescriptor& file) {
        const PictureLayout& layout = info().layout;
        const auto lock = connection_.lock();

        wl_proxy* pool = library_.wl_proxy_marshal_constructor(
            sharedMemory, WL_SHM_CREATE_POOL, library_.wl_shm_pool_interface, nullptr,
            file.number(), static_cast<int32_t>(info().imageBytes));
        if (pool == nullptr) {
            throw Error{VK_ERROR_OUT_OF_HOST_MEMORY};
        }

        wl_proxy* buffer = library_.wl_proxy_marshal_constructor(
            pool, WL_SHM_POOL_CREATE_BUFFER, library_.wl_buffer_interface, nullptr, 0,
            layout.extent.width, layout.extent.height, layout.rowPitchBytes,
            layout.isOpaque ? WL_SHM_FORMAT_XRGB8888 : WL_SHM_FORMAT_ARGB8888);
        library_.wl_proxy_marshal(pool, WL_SHM_POOL_DESTROY);
        library_.wl_proxy_destroy(pool);
        if (buffer == nullptr) {
            throw Error{VK_ERROR_OUT_OF_HOST_MEMORY};
        }

        objects_.buffers.push_back({buffer, false});
        connection_.listen(buffer, kReleaseListener, &objects_.buffers.back());
    }

    void commit(WaylandObjects::Buffer& buffer, VkRect2D damage) {
        wl_proxy* surface = connection_.surface();
        const auto lock = connection_.lock();

        library_.wl_proxy_marshal(surface, WL_SURFACE_ATTACH, buffer.proxy, 0, 0);
        buffer.isHeld = true;

        // The older request counts in the surface's units, whose scale only the program knows.
        if (library_.wl_proxy_get_version(surface) >= WL_SURFACE_DAMAGE_BUFFER_SINCE_VERSION) {
            library_.wl_proxy_marshal(surface, WL_SURFACE_DAMAGE_BUFFER, damage.offset.x,
                                      damage.offset.y, damage.extent.width, damage.extent.height);
        } else {
            library_.wl_proxy_marshal(surface, WL_SURFACE_DAMAGE, 0, 0, INT32_MAX, INT32_MAX);
        }

        // One request at a time, or those of a hidden window would pile up in the compositor.
        if (objects_.frameRequest == nullptr) {
            requestFrame(surface);
        }
        library_.wl_proxy_marshal(surface, WL_SURFACE_COMMIT);
    }

    void requestFrame(wl_proxy* surface) {
        objects_.frameRequest = library_.wl_proxy_marshal_constructor(
            surface, WL_SURFACE_FRAME, library_.wl_callback_interface, nullptr);

        if (objects_.frameRequest != nullptr) {
            connection_.listen(objects_.frameRequest, kFrameListener, &objects_);
        }
    }

    WaylandConnection& connection_;
    const WaylandLibrary& library_;
    WaylandObjects objects_;
};

class WaylandSurface final : public Surface {
public:
    WaylandSurface(const WaylandLibrary& library, wl_display* display, wl_surface* surface)
        : Surface({surface, 0}), connection_(library, display, surface) {
        traits_ = {
            .hasBlueFirstFormats = true,
            .compositeAlpha =
                VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR | VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR,
            .readsShownImage = true,
            .hasCompositor = true,
        };
    }

    Owned<Canvas> makeCanvas(const Allocator& allocator, const CanvasInfo& info) override {
        return makeOwnedAs<Canvas, WaylandCanvas>(allocator, connection_, allocator, info);
    }

private:
    std::optional<VkExtent2D> measure() override {
        return connection_.isAlive() ? std::optional(kAnyExtent) : std::nullopt;
    }

    WaylandConnection connection_;
};

bool isUsableOrSaysWhy(const WaylandLibrary& library) {
    if (!library.client.isUsable()) {
        logLine((ShortText("cannot present on Wayland: ") << library.client.problem()).view());
    }
    return library.client.isUsable();
}

}  // namespace

bool canShowOnWayland() {
    return isUsableOrSaysWhy(WaylandLibrary());
}

Owned<Surface> makeWaylandSurface(const Allocator& allocator, wl_display* display,
                                  wl_surface* surface) {
    const WaylandLibrary library;

    if (!isUsableOrSaysWhy(library)) {
        return makeUnusableSurface(allocator);
    }
    return makeOwnedAs<Surface, WaylandSurface>(allocator, library, display, surface);
}

}  // namespace baton::present

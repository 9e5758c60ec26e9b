#include "base/error.hpp"
#include "base/text/log.hpp"
#include "present/windows/native.hpp"
#include "present/windows/xcb_connection.hpp"

namespace baton::present {
namespace {

constexpr uint8_t kDepthWithAlpha = 32;

// Frees the graphics context and the segments even if the canvas's constructor throws.
struct X11Resources : Immovable {
    X11Resources(XcbConnection& source, const Allocator& allocator, xcb_window_t window)
        : connection(source), segments(allocator) {
        const std::optional<X11Geometry> geometry = connection.geometryOf(window);
        const auto context = geometry ? connection.createContext(window) : std::nullopt;

        if (!geometry || !context) {
            throw Error{VK_ERROR_SURFACE_LOST_KHR};
        }
        target = {window, *context, geometry->depth};
    }

    // The context goes last, since its round trip also sends the other requests.
    ~X11Resources() {
        for (const xcb_shm_seg_t segment : segments) {
            connection.detach(segment);
        }
        connection.freeContext(target.context);
    }

    XcbConnection& connection;
    X11Target target{};
    // One for each of the first images. The rest are sent through the socket.
    Vector<xcb_shm_seg_t> segments;
};

class X11Canvas final : public Canvas {
public:
    X11Canvas(XcbConnection& connection, xcb_window_t window, const Allocator& allocator,
              const CanvasInfo& info)
        : Canvas(allocator, info), server_(connection, allocator, window) {
        bool isSharing = connection.offersSharedMemory();
        server_.segments.reserve(info.imageCount);

        for (uint32_t image = 0; image < info.imageCount; ++image) {
            if (!isSharing) {
                addPrivateImage();
            } else if (const auto segment = connection.attach(addSharedImage())) {
                server_.segments.push_back(*segment);
            } else {
                isSharing = false;
            }
        }
    }

    VkResult check() override {
        const std::optional<X11Geometry> now = server_.connection.geometryOf(server_.target.window);

        if (!now) {
            return VK_ERROR_SURFACE_LOST_KHR;
        }
        return fitsWindow(info().layout.extent, now->extent) ? VK_SUCCESS
                                                             : VK_ERROR_OUT_OF_DATE_KHR;
    }

    bool isBusy() override { return isPutting_.load(); }

    VkResult show(uint32_t image, VkRect2D damage, bool /*keepsPace*/) override {
        isPutting_.store(true);
        if (image < server_.segments.size()) {
            server_.connection.putShared(server_.target, server_.segments[image], info().layout,
                                         damage);
        } else {
            server_.connection.putCopied(server_.target, pixels(image), info().layout, damage);
        }

        const VkResult result = check();
        isPutting_.store(false);
        return result;
    }

private:
    X11Resources server_;
    std::atomic<bool> isPutting_ = false;
};

class X11Surface final : public Surface {
public:
    X11Surface(const XcbConnection& connection, WindowId id)
        : Surface(id), connection_(connection), window_(static_cast<xcb_window_t>(id.window)) {
        const std::optional<xcb_visualid_t> visual = connection_.visualOf(window_);
        const std::optional<X11Geometry> geometry = connection_.geometryOf(window_);
        if (!visual || !geometry) {
            lose();
            return;
        }

        // A visual may be listed at several depths, and an InputOnly window has one at depth 0.
        traits_.hasBlueFirstFormats = connection_.isUsableVisual(*visual, geometry->depth);
        if (!traits_.hasBlueFirstFormats) {
            logLine("cannot present to an X11 window that is not 24-bit or 32-bit colour");
        }

        // The server copies the fourth byte as it is, so a window that has alpha is never opaque.
        traits_.compositeAlpha =
            VK_COMPOSITE_ALPHA_INHERIT_BIT_KHR |
            (geometry->depth == kDepthWithAlpha ? VK_COMPOSITE_ALPHA_PRE_MULTIPLIED_BIT_KHR
                                                : VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR);
    }

    Owned<Canvas> makeCanvas(const Allocator& allocator, const CanvasInfo& info) override {
        return makeOwnedAs<Canvas, X11Canvas>(allocator, connection_, window_, allocator, info);
    }

private:
    std::optional<VkExtent2D> measure() override {
        const std::optional<X11Geometry> geometry = connection_.geometryOf(window_);
        return geometry ? std::optional(geometry->extent) : std::nullopt;
    }

    XcbConnection connection_;
    const xcb_window_t window_;
};

std::optional<XcbConnection> openXcb(xcb_connection_t* native) {
    if (native == nullptr) {
        return std::nullopt;
    }

    const XcbConnection connection(native);
    if (!connection.problem().empty()) {
        logLine((ShortText("cannot present to an X11 window: ") << connection.problem()).view());
        return std::nullopt;
    }
    return connection;
}

}  // namespace

bool canShowOnX11(xcb_connection_t* connection, uint32_t visual) {
    std::optional<XcbConnection> opened = openXcb(connection);
    return opened && opened->isUsableVisual(visual);
}

Owned<Surface> makeX11Surface(const Allocator& allocator, xcb_connection_t* connection,
                              uint32_t window) {
    const std::optional<XcbConnection> opened = openXcb(connection);

    if (!opened) {
        return makeUnusableSurface(allocator);
    }
    return makeOwnedAs<Surface, X11Surface>(allocator, *opened, WindowId{connection, window});
}

}  // namespace baton::present

#include <fcntl.h>
#include <unistd.h>
#include <xcb/bigreq.h>

#include <array>
#include <cstdlib>

#include "windows/server.hpp"
#include "windows/window.hpp"

// After the rest, which Xlib's macros would damage.
#include <X11/Xlib-xcb.h>
#include <vulkan/vulkan_xcb.h>
#include <vulkan/vulkan_xlib.h>

namespace baton::test {
namespace {

// It picks a free display, and writes the number when it is ready.
class Xvfb {
public:
    explicit Xvfb(bool sharesMemory) {
        std::array<int, 2> ends{};
        requireSystem(pipe2(ends.data(), O_CLOEXEC), "pipe2");
        const Fd reader(ends[0]);

        server_.emplace(
            std::vector<std::string>{"Xvfb", "-displayfd", "3", "-screen", "0", "640x480x24",
                                     "-nolisten", "tcp", "-noreset", "-extension", "GLX",
                                     sharesMemory ? "+extension" : "-extension", "MIT-SHM"},
            Fd(ends[1]));

        for (char digit = 0; read(reader, &digit, 1) == 1 && digit != '\n';) {
            name_ += digit;
        }
        if (name_ == ":") {
            throw std::runtime_error("Xvfb did not start");
        }
    }

    const char* name() const { return name_.c_str(); }
    void stop() { server_.reset(); }

private:
    std::optional<Server> server_;
    std::string name_ = ":";
};

std::shared_ptr<Xvfb> findXvfb(bool sharesMemory, ServerUse use) {
    static std::array<std::shared_ptr<Xvfb>, 2> shared;
    std::shared_ptr<Xvfb>& common = shared[sharesMemory ? 1 : 0];

    if (use == ServerUse::kOwn) {
        return std::make_shared<Xvfb>(sharesMemory);
    }
    if (common == nullptr) {
        common = std::make_shared<Xvfb>(sharesMemory);
    }
    return common;
}

template <typename Reply>
std::unique_ptr<Reply, void (*)(void*)> ownReply(Reply* reply) {
    if (reply == nullptr) {
        throw std::runtime_error("the X server did not reply");
    }
    return {reply, std::free};
}

// Xvfb has no option for this, so libxcb's copy of what it said is changed.
void shortenRequests(xcb_connection_t* connection) {
    const auto* bigRequests = xcb_get_extension_data(connection, &xcb_big_requests_id);

    const_cast<xcb_query_extension_reply_t*>(bigRequests)->present = 0;
    const_cast<xcb_setup_t*>(xcb_get_setup(connection))->maximum_request_length = 100;
}

// With Xlib, an error that reached the program would end it.
class X11Window final : public TestWindow {
public:
    X11Window(Platform platform, ServerUse use)
        : server_(findXvfb(platform != Platform::kXcbWithoutSharedMemory &&
                               platform != Platform::kXcbWithShortRequests,
                           use)),
          display_(platform == Platform::kXlib ? XOpenDisplay(server_->name()) : nullptr),
          connection_(display_ != nullptr ? XGetXCBConnection(display_)
                                          : xcb_connect(server_->name(), nullptr)) {
        if (xcb_connection_has_error(connection_) != 0) {
            throw std::runtime_error("cannot connect to Xvfb");
        }
        if (platform == Platform::kXcbWithShortRequests) {
            shortenRequests(connection_);
        }

        const uint16_t windowClass = platform == Platform::kXcbInputOnly
                                         ? XCB_WINDOW_CLASS_INPUT_ONLY
                                         : XCB_WINDOW_CLASS_INPUT_OUTPUT;
        const xcb_screen_t& screen = *xcb_setup_roots_iterator(xcb_get_setup(connection_)).data;
        window_ = xcb_generate_id(connection_);
        visual_ = screen.root_visual;
        xcb_create_window(connection_, XCB_COPY_FROM_PARENT, window_, screen.root, 0, 0,
                          extent_.width, extent_.height, 0, windowClass, visual_, 0, nullptr);
        finish(xcb_map_window_checked(connection_, window_));
    }

    ~X11Window() override {
        if (display_ != nullptr) {
            XCloseDisplay(display_);
        } else {
            xcb_disconnect(connection_);
        }
    }

    VkSurfaceKHR createSurface(VkInstance instance,
                               const VkAllocationCallbacks* allocator) override {
        const VkXlibSurfaceCreateInfoKHR xlib{VK_STRUCTURE_TYPE_XLIB_SURFACE_CREATE_INFO_KHR,
                                              nullptr, 0, display_, window_};
        const VkXcbSurfaceCreateInfoKHR xcb{VK_STRUCTURE_TYPE_XCB_SURFACE_CREATE_INFO_KHR, nullptr,
                                            0, connection_, window_};
        VkSurfaceKHR surface = VK_NULL_HANDLE;

        require(display_ != nullptr ? vkCreateXlibSurfaceKHR(instance, &xlib, allocator, &surface)
                                    : vkCreateXcbSurfaceKHR(instance, &xcb, allocator, &surface));
        return surface;
    }

    bool isSupported(VkPhysicalDevice device) override {
        return (display_ != nullptr
                    ? vkGetPhysicalDeviceXlibPresentationSupportKHR(device, 0, display_, visual_)
                    : vkGetPhysicalDeviceXcbPresentationSupportKHR(device, 0, connection_,
                                                                   visual_)) == VK_TRUE;
    }

    Picture read(VkDevice /*device*/) override {
        const auto reply = ownReply(
            xcb_get_image_reply(connection_,
                                xcb_get_image(connection_, XCB_IMAGE_FORMAT_Z_PIXMAP, window_, 0, 0,
                                              extent_.width, extent_.height, 0xffffff),
                                nullptr));
        const auto* pixels = reinterpret_cast<const uint32_t*>(xcb_get_image_data(reply.get()));

        return {extent_.width, extent_.height, {pixels, pixels + reply->length}};
    }

    void resize(VkDevice /*device*/, VkExtent2D extent) override {
        const std::array values{extent.width, extent.height};

        extent_ = extent;
        finish(xcb_configure_window_checked(connection_, window_,
                                            XCB_CONFIG_WINDOW_WIDTH | XCB_CONFIG_WINDOW_HEIGHT,
                                            values.data()));
    }

    void hide() override { finish(xcb_unmap_window_checked(connection_, window_)); }
    void close() override { finish(xcb_destroy_window_checked(connection_, window_)); }
    void stopServer() override { server_->stop(); }

    size_t strayEventCount() override {
        if (display_ != nullptr) {
            XSync(display_, False);
            return XPending(display_);
        }

        size_t count = 0;
        ownReply(xcb_get_input_focus_reply(connection_, xcb_get_input_focus(connection_), nullptr));
        while (xcb_generic_event_t* event = xcb_poll_for_event(connection_)) {
            std::free(event);
            ++count;
        }
        return count;
    }

private:
    void finish(xcb_void_cookie_t request) {
        if (xcb_generic_error_t* error = xcb_request_check(connection_, request)) {
            std::free(error);
            throw std::runtime_error("the X server refused a request");
        }
    }

    const std::shared_ptr<Xvfb> server_;
    Display* const display_;
    xcb_connection_t* const connection_;
    xcb_window_t window_ = 0;
    xcb_visualid_t visual_ = 0;
    VkExtent2D extent_ = kWindowExtent;
};

}  // namespace

std::unique_ptr<TestWindow> makeX11Window(Platform platform, ServerUse use) {
    return std::make_unique<X11Window>(platform, use);
}

}  // namespace baton::test

#include <vulkan/vulkan_core.h>
#include <vulkan/vulkan_wayland.h>
#include <wayland-client.h>
#include <xdg_shell.h>

#include <filesystem>
#include <fstream>

#include "support/system/temporary_folder.hpp"
#include "support/system/timing.hpp"
#include "windows/server.hpp"
#include "windows/window.hpp"

namespace baton::test {
namespace {

// Its screen is as large as a window, and the latest window fills it.
class Weston {
public:
    Weston()
        : server_(inFolder({"weston", "--backend=headless-backend.so", "--use-pixman", "--debug",
                            "--config=" + writeConfiguration(), "--idle-time=0", "--socket=wayland",
                            "--width=" + std::to_string(kWindowExtent.width),
                            "--height=" + std::to_string(kWindowExtent.height)})) {}

    wl_display* connect() const {
        wl_display* display = nullptr;
        const auto connects = [&] {
            display = wl_display_connect(folder_.file("wayland").c_str());
            return display != nullptr;
        };

        if (!eventually(connects)) {
            throw std::runtime_error("Weston did not start");
        }
        return display;
    }

    Picture takeScreenshot() const {
        const Outcome outcome = runProgram(inFolder({"weston-screenshooter"}));

        for (const auto& entry : std::filesystem::directory_iterator(folder_.file(""))) {
            if (entry.path().extension() == ".png") {
                Picture picture = readPng(entry.path());
                std::filesystem::remove(entry.path());
                return picture;
            }
        }
        throw std::runtime_error("weston-screenshooter made no picture: " + outcome.err);
    }

    void stop() { server_.stop(); }

private:
    std::string writeConfiguration() const {
        std::ofstream(folder_.file("weston.ini"))
            << "[shell]\nstartup-animation=none\nclose-animation=none\npanel-position=none\n"
               "background-color=0xff000000\n[input-method]\npath=\n";
        return folder_.file("weston.ini");
    }

    std::vector<std::string> inFolder(std::vector<std::string> command) const {
        const std::string folder = folder_.file("");

        command.insert(command.begin(), {"env", "--chdir=" + folder, "XDG_RUNTIME_DIR=" + folder,
                                         "XDG_PICTURES_DIR=" + folder, "WAYLAND_DISPLAY=wayland"});
        return command;
    }

    // The path of a socket must be short.
    TemporaryFolder folder_{std::filesystem::temp_directory_path() / "baton-weston-XXXXXX"};
    Server server_;
};

std::shared_ptr<Weston> findWeston(ServerUse use) {
    if (use == ServerUse::kOwn) {
        return std::make_shared<Weston>();
    }

    static const auto shared = std::make_shared<Weston>();
    return shared;
}

struct WaylandGlobals {
    wl_compositor* compositor = nullptr;
    xdg_wm_base* shell = nullptr;
};

void bindGlobal(void* data, wl_registry* registry, uint32_t name, const char* interface, uint32_t) {
    auto& globals = *static_cast<WaylandGlobals*>(data);

    if (std::string_view(interface) == wl_compositor_interface.name) {
        globals.compositor = static_cast<wl_compositor*>(wl_registry_bind(
            registry, name, &wl_compositor_interface, WL_SURFACE_DAMAGE_BUFFER_SINCE_VERSION));
    } else if (std::string_view(interface) == xdg_wm_base_interface.name) {
        globals.shell =
            static_cast<xdg_wm_base*>(wl_registry_bind(registry, name, &xdg_wm_base_interface, 1));
    }
}

constexpr wl_registry_listener kGlobalBinder{bindGlobal, [](void*, wl_registry*, uint32_t) {}};

constexpr xdg_surface_listener kConfigureAcceptor{[](void*, xdg_surface* surface, uint32_t serial) {
    xdg_surface_ack_configure(surface, serial);
}};

class WaylandWindow final : public TestWindow {
public:
    explicit WaylandWindow(ServerUse use) : server_(findWeston(use)), display_(server_->connect()) {
        wl_registry* registry = wl_display_get_registry(display_);
        wl_registry_add_listener(registry, &kGlobalBinder, &globals_);
        roundTrip();
        wl_registry_destroy(registry);

        surface_ = wl_compositor_create_surface(globals_.compositor);
        shellSurface_ = xdg_wm_base_get_xdg_surface(globals_.shell, surface_);
        xdg_surface_add_listener(shellSurface_, &kConfigureAcceptor, nullptr);
        toplevel_ = xdg_surface_get_toplevel(shellSurface_);
        xdg_toplevel_set_fullscreen(toplevel_, nullptr);
        wl_surface_commit(surface_);

        // The configure event may follow the first reply.
        roundTrip();
        roundTrip();
    }

    ~WaylandWindow() override {
        dropRole();
        wl_surface_destroy(surface_);
        xdg_wm_base_destroy(globals_.shell);
        wl_compositor_destroy(globals_.compositor);
        wl_display_disconnect(display_);
    }

    VkSurfaceKHR createSurface(VkInstance instance,
                               const VkAllocationCallbacks* allocator) override {
        const VkWaylandSurfaceCreateInfoKHR info{VK_STRUCTURE_TYPE_WAYLAND_SURFACE_CREATE_INFO_KHR,
                                                 nullptr, 0, display_, surface_};
        VkSurfaceKHR surface = VK_NULL_HANDLE;

        require(vkCreateWaylandSurfaceKHR(instance, &info, allocator, &surface));
        return surface;
    }

    bool isSupported(VkPhysicalDevice device) override {
        return vkGetPhysicalDeviceWaylandPresentationSupportKHR(device, 0, display_) == VK_TRUE;
    }

    Picture read(VkDevice /*device*/) override {
        roundTrip();
        return server_->takeScreenshot();
    }

    // The compositor asks for no more frames.
    void hide() override {
        dropRole();
        roundTrip();
    }

    void stopServer() override { server_->stop(); }

    // A protocol error is all that a compositor could send.
    size_t strayEventCount() override { return wl_display_roundtrip(display_) < 0 ? 1 : 0; }

private:
    void roundTrip() {
        if (wl_display_roundtrip(display_) < 0) {
            throw std::runtime_error("the compositor closed the connection");
        }
    }

    void dropRole() {
        if (toplevel_ != nullptr) {
            xdg_toplevel_destroy(std::exchange(toplevel_, nullptr));
            xdg_surface_destroy(shellSurface_);
        }
    }

    const std::shared_ptr<Weston> server_;
    wl_display* const display_;
    WaylandGlobals globals_;
    wl_surface* surface_ = nullptr;
    xdg_surface* shellSurface_ = nullptr;
    xdg_toplevel* toplevel_ = nullptr;
};

}  // namespace

std::unique_ptr<TestWindow> makeWaylandWindow(ServerUse use) {
    return std::make_unique<WaylandWindow>(use);
}

}  // namespace baton::test

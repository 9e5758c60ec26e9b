#include "present/windows/wayland_connection.hpp"

#include <poll.h>

#include <cerrno>
#include <optional>
#include <utility>

#include "base/clock.hpp"
#include "base/error.hpp"

namespace baton::present {
namespace {

// Its data is where the name of wl_shm goes.
constexpr wl_registry_listener kSharedMemoryFinder{
    .global =
        [](void* data, wl_registry*, uint32_t name, const char* interface, uint32_t) {
            if (std::string_view(interface) == "wl_shm") {
                *static_cast<std::optional<uint32_t>*>(data) = name;
            }
        },
    .global_remove = [](void*, wl_registry*, uint32_t) {},
};

}  // namespace

void WaylandConnection::addUser() {
    const auto held = lock();

    if (userCount_ == 0) {
        queue_ = library_.wl_display_create_queue(display_);
        surface_ = queue_ != nullptr ? wrap(programsSurface_) : nullptr;
    }
    if (surface_ == nullptr) {
        destroyAll();
        throw Error{VK_ERROR_OUT_OF_HOST_MEMORY};
    }
    ++userCount_;
}

void WaylandConnection::removeUser() {
    const auto held = lock();

    if (--userCount_ == 0) {
        destroyAll();
    }
}

void WaylandConnection::destroyAll() {
    if (sharedMemory_ != nullptr) {
        library_.wl_proxy_destroy(std::exchange(sharedMemory_, nullptr));
    }
    if (surface_ != nullptr) {
        library_.wl_proxy_wrapper_destroy(std::exchange(surface_, nullptr));
    }
    if (queue_ != nullptr) {
        library_.wl_event_queue_destroy(std::exchange(queue_, nullptr));
    }
}

wl_proxy* WaylandConnection::wrap(void* proxy) {
    auto* wrapper = static_cast<wl_proxy*>(library_.wl_proxy_create_wrapper(proxy));

    if (wrapper != nullptr) {
        library_.wl_proxy_set_queue(wrapper, queue_);
    }
    return wrapper;
}

wl_proxy* WaylandConnection::sharedMemory() {
    const auto held = lock();
    wl_proxy* display = sharedMemory_ == nullptr ? wrap(display_) : nullptr;
    if (display == nullptr) {
        return sharedMemory_;
    }

    wl_proxy* registry = library_.wl_proxy_marshal_constructor(
        display, WL_DISPLAY_GET_REGISTRY, library_.wl_registry_interface, nullptr);
    library_.wl_proxy_wrapper_destroy(display);
    if (registry == nullptr) {
        return nullptr;
    }

    constexpr uint32_t kVersion = 1;
    std::optional<uint32_t> name;
    listen(registry, kSharedMemoryFinder, &name);
    if (library_.wl_display_roundtrip_queue(display_, queue_) >= 0 && name) {
        sharedMemory_ = library_.wl_proxy_marshal_constructor_versioned(
            registry, WL_REGISTRY_BIND, library_.wl_shm_interface, kVersion, *name,
            library_.wl_shm_interface->name, kVersion, nullptr);
    }
    library_.wl_proxy_destroy(registry);
    return sharedMemory_;
}

// It reads nothing, since a read waits for every thread that has prepared one.
bool WaylandConnection::isAlive() const {
    pollfd socket{.fd = library_.wl_display_get_fd(display_)};

    return library_.wl_display_get_error(display_) == 0 && poll(&socket, 1, 0) <= 0;
}

bool WaylandConnection::dispatchUntil(FunctionRef<bool()> isDone, uint64_t timeoutNs) {
    const uint64_t deadlineNs = deadlineAfter(monotonicNs(), timeoutNs);

    for (bool isLate = false;;) {
        auto held = lock();
        if (library_.wl_display_dispatch_queue_pending(display_, queue_) < 0) {
            return false;
        }

        const bool hasUnsent = library_.wl_display_flush(display_) < 0 && errno == EAGAIN;
        if (isLate || (isDone() && !hasUnsent)) {
            return isAlive();
        }

        // Once a read is prepared, no other thread can take this queue's events off the socket
        // without waking this one.
        if (library_.wl_display_prepare_read_queue(display_, queue_) == 0) {
            held.unlock();
            const uint64_t nowNs = monotonicNs();
            isLate = nowNs >= deadlineNs;

            if (!readEvents(hasUnsent, isLate ? 0 : deadlineNs - nowNs)) {
                return false;
            }
        }
    }
}

// Ends the read that has been prepared.
bool WaylandConnection::readEvents(bool hasUnsent, uint64_t timeoutNs) {
    pollfd socket{library_.wl_display_get_fd(display_),
                  static_cast<short>(hasUnsent ? POLLIN | POLLOUT : POLLIN)};

    poll(&socket, 1, static_cast<int>(divideRoundingUp(timeoutNs, kNsPerMs)));
    if ((socket.revents & ~POLLOUT) == 0) {
        library_.wl_display_cancel_read(display_);
        return true;
    }
    return library_.wl_display_read_events(display_) == 0;
}

}  // namespace baton::present

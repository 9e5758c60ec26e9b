#pragma once

#include <wayland-client.h>

#include <mutex>

#include "base/basics.hpp"
#include "base/function_ref.hpp"
#include "present/shared_library.hpp"

namespace baton::present {

// The header's inline requests call the library by name, so Baton sends its own by opcode.
struct WaylandLibrary {
    SharedLibrary client{"libwayland-client.so.0"};

    BATON_IMPORT(client, wl_display_cancel_read);
    BATON_IMPORT(client, wl_display_create_queue);
    BATON_IMPORT(client, wl_display_dispatch_queue_pending);
    BATON_IMPORT(client, wl_display_flush);
    BATON_IMPORT(client, wl_display_get_error);
    BATON_IMPORT(client, wl_display_get_fd);
    BATON_IMPORT(client, wl_display_prepare_read_queue);
    BATON_IMPORT(client, wl_display_read_events);
    BATON_IMPORT(client, wl_display_roundtrip_queue);
    BATON_IMPORT(client, wl_event_queue_destroy);
    BATON_IMPORT(client, wl_proxy_add_listener);
    BATON_IMPORT(client, wl_proxy_create_wrapper);
    BATON_IMPORT(client, wl_proxy_destroy);
    BATON_IMPORT(client, wl_proxy_get_version);
    BATON_IMPORT(client, wl_proxy_marshal);
    BATON_IMPORT(client, wl_proxy_marshal_constructor);
    BATON_IMPORT(client, wl_proxy_marshal_constructor_versioned);
    BATON_IMPORT(client, wl_proxy_set_queue);
    BATON_IMPORT(client, wl_proxy_wrapper_destroy);

    BATON_IMPORT(client, wl_buffer_interface);
    BATON_IMPORT(client, wl_callback_interface);
    BATON_IMPORT(client, wl_registry_interface);
    BATON_IMPORT(client, wl_shm_interface);
    BATON_IMPORT(client, wl_shm_pool_interface);
};

// One surface's share of the program's connection: an event queue of its own, so that Baton never
// runs the program's listeners, nor the program Baton's. Thread-safe.
class WaylandConnection : Immovable {
public:
    WaylandConnection(const WaylandLibrary& library, wl_display* display, wl_surface* surface)
        : library_(library), display_(display), programsSurface_(surface) {}

    // The queue lives only while a swapchain does, since a program may disconnect before it
    // destroys the surface. Adding throws Error.
    void addUser();
    void removeUser();

    const WaylandLibrary& library() const { return library_; }

    // The program's surface. What is made through it belongs to Baton's queue.
    wl_proxy* surface() const { return surface_; }

    // Null if the compositor is gone, or has no wl_shm.
    wl_proxy* sharedMemory();

    bool isAlive() const;

    // Held while listeners run, and by whoever makes or destroys an object that has one.
    [[nodiscard]] std::unique_lock<std::mutex> lock() { return std::unique_lock(mutex_); }

    // Sends what is buffered, and runs listeners until `isDone` holds, which is asked under the
    // lock, or the time is up. False if the compositor is gone.
    bool dispatchUntil(FunctionRef<bool()> isDone, uint64_t timeoutNs);

    template <typename Listener>
    void listen(wl_proxy* proxy, const Listener& listener, void* data) const {
        using Functions = void (**)();
        library_.wl_proxy_add_listener(
            proxy, reinterpret_cast<Functions>(const_cast<Listener*>(&listener)), data);
    }

private:
    wl_proxy* wrap(void* proxy);
    bool readEvents(bool hasUnsent, uint64_t timeoutNs);
    void destroyAll();

    const WaylandLibrary library_;
    wl_display* const display_;
    wl_surface* const programsSurface_;

    std::mutex mutex_;
    uint32_t userCount_ = 0;
    wl_event_queue* queue_ = nullptr;
    wl_proxy* surface_ = nullptr;
    wl_proxy* sharedMemory_ = nullptr;
};

}  // namespace baton::present

#pragma once

#include <xcb/shm.h>
#include <xcb/xcb.h>

#include <optional>

#include "base/os/file_descriptor.hpp"
#include "present/picture.hpp"
#include "present/shared_library.hpp"

namespace baton::present {

struct X11Geometry {
    VkExtent2D extent;
    uint8_t depth;
};

// Where pixels go.
struct X11Target {
    xcb_window_t window;
    xcb_gcontext_t context;
    uint8_t depth;
};

// The requests that Baton makes on the program's connection. None of them brings the program an
// event or an error, which would end an Xlib program, or a SIGPIPE. Thread-safe.
class XcbConnection {
public:
    explicit XcbConnection(xcb_connection_t* connection) : connection_(connection) {}

    // Empty if libxcb is there.
    std::string_view problem() const { return core_.problem(); }

    // Whether its pixels are blue, green and red bytes and a fourth, at that depth or else at any.
    bool isUsableVisual(xcb_visualid_t visual, std::optional<uint8_t> depth = std::nullopt);

    // Each of these takes a round trip, and gives nothing if the window or the server is gone.
    std::optional<xcb_visualid_t> visualOf(xcb_window_t window);
    std::optional<X11Geometry> geometryOf(xcb_window_t window);
    std::optional<xcb_gcontext_t> createContext(xcb_window_t window);
    void freeContext(xcb_gcontext_t context);

    // Whether the server seems able to map a file of this process. It may still refuse one.
    bool offersSharedMemory();
    std::optional<xcb_shm_seg_t> attach(FileDescriptor file);
    void detach(xcb_shm_seg_t segment);

    // The server has read the pixels once a later request has had its reply.
    void putShared(const X11Target& target, xcb_shm_seg_t segment, const PictureLayout& layout,
                   VkRect2D area);
    void putCopied(const X11Target& target, const std::byte* pixels, const PictureLayout& layout,
                   VkRect2D area);

private:
    bool succeeds(xcb_void_cookie_t request);
    void ignore(xcb_void_cookie_t request) { xcb_discard_reply(connection_, request.sequence); }
    bool hasFourBytePixels(uint8_t depth);

    template <typename Reply, typename Cookie>
    std::optional<Reply> awaitReply(Reply* (*receive)(xcb_connection_t*, Cookie,
                                                      xcb_generic_error_t**),
                                    Cookie cookie);

    xcb_connection_t* const connection_;

    SharedLibrary core_{"libxcb.so.1"};
    BATON_IMPORT(core_, xcb_create_gc_checked);
    BATON_IMPORT(core_, xcb_depth_next);
    BATON_IMPORT(core_, xcb_depth_visuals);
    BATON_IMPORT(core_, xcb_discard_reply);
    BATON_IMPORT(core_, xcb_free_gc_checked);
    BATON_IMPORT(core_, xcb_generate_id);
    BATON_IMPORT(core_, xcb_get_extension_data);
    BATON_IMPORT(core_, xcb_get_file_descriptor);
    BATON_IMPORT(core_, xcb_get_geometry);
    BATON_IMPORT(core_, xcb_get_geometry_reply);
    BATON_IMPORT(core_, xcb_get_setup);
    BATON_IMPORT(core_, xcb_get_window_attributes);
    BATON_IMPORT(core_, xcb_get_window_attributes_reply);
    BATON_IMPORT(core_, xcb_connection_has_error);
    BATON_IMPORT(core_, xcb_put_image_checked);
    BATON_IMPORT(core_, xcb_request_check);
    BATON_IMPORT(core_, xcb_screen_allowed_depths_iterator);
    BATON_IMPORT(core_, xcb_screen_next);
    BATON_IMPORT(core_, xcb_setup_pixmap_formats);
    BATON_IMPORT(core_, xcb_setup_roots_iterator);

    SharedLibrary shm_{"libxcb-shm.so.0"};
    BATON_IMPORT(shm_, xcb_shm_attach_fd_checked);
    BATON_IMPORT(shm_, xcb_shm_detach_checked);
    BATON_IMPORT(shm_, xcb_shm_id);
    BATON_IMPORT(shm_, xcb_shm_put_image_checked);
    BATON_IMPORT(shm_, xcb_shm_query_version);
    BATON_IMPORT(shm_, xcb_shm_query_version_reply);
};

}  // namespace baton::present

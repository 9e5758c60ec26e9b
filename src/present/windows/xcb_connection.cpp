#include "present/windows/xcb_connection.hpp"

#include <sys/socket.h>

#include <algorithm>
#include <cstdlib>
#include <span>

#include "base/os/write_signals.hpp"

namespace baton::present {
namespace {

bool isBlueFirstTrueColour(const xcb_visualtype_t& visual) {
    const bool isDirect = visual._class == XCB_VISUAL_CLASS_TRUE_COLOR ||
                          visual._class == XCB_VISUAL_CLASS_DIRECT_COLOR;

    return isDirect && visual.red_mask == 0xff0000 && visual.green_mask == 0xff00 &&
           visual.blue_mask == 0xff;
}

bool passesDescriptors(int socket) {
    sockaddr_storage address{};
    socklen_t bytes = sizeof(address);

    return getsockname(socket, reinterpret_cast<sockaddr*>(&address), &bytes) == 0 &&
           address.ss_family == AF_UNIX;
}

}  // namespace

// With nowhere to put an error, libxcb would queue it among the program's events.
template <typename Reply, typename Cookie>
std::optional<Reply> XcbConnection::awaitReply(Reply* (*receive)(xcb_connection_t*, Cookie,
                                                                 xcb_generic_error_t**),
                                               Cookie cookie) {
    xcb_generic_error_t* error = nullptr;
    Reply* reply = receive(connection_, cookie, &error);
    const std::optional<Reply> copy = reply != nullptr ? std::optional(*reply) : std::nullopt;

    std::free(reply);
    std::free(error);
    return copy;
}

bool XcbConnection::succeeds(xcb_void_cookie_t request) {
    xcb_generic_error_t* error = xcb_request_check(connection_, request);
    const bool hasFailed = error != nullptr || xcb_connection_has_error(connection_) != 0;

    std::free(error);
    return !hasFailed;
}

bool XcbConnection::hasFourBytePixels(uint8_t depth) {
    const xcb_setup_t* setup = xcb_get_setup(connection_);
    const std::span formats(xcb_setup_pixmap_formats(setup), setup->pixmap_formats_len);
    const auto format = std::ranges::find(formats, depth, &xcb_format_t::depth);

    return setup->image_byte_order == XCB_IMAGE_ORDER_LSB_FIRST && format != formats.end() &&
           format->bits_per_pixel == 8 * kPixelBytes && format->scanline_pad <= 8 * kPixelBytes;
}

bool XcbConnection::isUsableVisual(xcb_visualid_t visual, std::optional<uint8_t> depth) {
    const xcb_setup_t* setup = xcb_get_setup(connection_);
    if (setup == nullptr) {
        return false;
    }

    for (auto screens = xcb_setup_roots_iterator(setup); screens.rem != 0;
         xcb_screen_next(&screens)) {
        for (auto depths = xcb_screen_allowed_depths_iterator(screens.data); depths.rem != 0;
             xcb_depth_next(&depths)) {
            const std::span visuals(xcb_depth_visuals(depths.data), depths.data->visuals_len);
            const auto found = std::ranges::find(visuals, visual, &xcb_visualtype_t::visual_id);
            const uint8_t listedDepth = depths.data->depth;

            if (found != visuals.end() && listedDepth == depth.value_or(listedDepth) &&
                isBlueFirstTrueColour(*found) && hasFourBytePixels(listedDepth)) {
                return true;
            }
        }
    }
    return false;
}

std::optional<xcb_visualid_t> XcbConnection::visualOf(xcb_window_t window) {
    const WithoutWriteSignals guard;
    const auto reply =
        awaitReply(xcb_get_window_attributes_reply, xcb_get_window_attributes(connection_, window));

    return reply ? std::optional(reply->visual) : std::nullopt;
}

std::optional<X11Geometry> XcbConnection::geometryOf(xcb_window_t window) {
    const WithoutWriteSignals guard;
    const auto reply = awaitReply(xcb_get_geometry_reply, xcb_get_geometry(connection_, window));

    if (!reply) {
        return std::nullopt;
    }
    return X11Geometry{{reply->width, reply->height}, reply->depth};
}

std::optional<xcb_gcontext_t> XcbConnection::createContext(xcb_window_t window) {
    const WithoutWriteSignals guard;
    const xcb_gcontext_t context = xcb_generate_id(connection_);
    const uint32_t sendsExposures = 0;
    const xcb_void_cookie_t request = xcb_create_gc_checked(
        connection_, context, window, XCB_GC_GRAPHICS_EXPOSURES, &sendsExposures);

    return succeeds(request) ? std::optional(context) : std::nullopt;
}

void XcbConnection::freeContext(xcb_gcontext_t context) {
    const WithoutWriteSignals guard;
    succeeds(xcb_free_gc_checked(connection_, context));
}

// A request of an extension that the server lacks would close the connection.
bool XcbConnection::offersSharedMemory() {
    if (!shm_.isUsable() || !passesDescriptors(xcb_get_file_descriptor(connection_))) {
        return false;
    }

    const WithoutWriteSignals guard;
    const xcb_query_extension_reply_t* extension = xcb_get_extension_data(connection_, xcb_shm_id);
    if (extension == nullptr || extension->present == 0) {
        return false;
    }

    // Descriptors came with version 1.2.
    const auto version =
        awaitReply(xcb_shm_query_version_reply, xcb_shm_query_version(connection_));
    return version && (version->major_version > 1 || version->minor_version >= 2);
}

std::optional<xcb_shm_seg_t> XcbConnection::attach(FileDescriptor file) {
    const WithoutWriteSignals guard;
    const xcb_shm_seg_t segment = xcb_generate_id(connection_);
    const uint8_t isReadOnly = 1;

    // libxcb closes the descriptor, whatever happens.
    const xcb_void_cookie_t request =
        xcb_shm_attach_fd_checked(connection_, segment, file.release(), isReadOnly);
    return succeeds(request) ? std::optional(segment) : std::nullopt;
}

void XcbConnection::detach(xcb_shm_seg_t segment) {
    const WithoutWriteSignals guard;
    ignore(xcb_shm_detach_checked(connection_, segment));
}

// Both run on a thread of the driver's, which takes no signals.
void XcbConnection::putShared(const X11Target& target, xcb_shm_seg_t segment,
                              const PictureLayout& layout, VkRect2D area) {
    const auto x = static_cast<int16_t>(area.offset.x);
    const auto y = static_cast<int16_t>(area.offset.y);
    const uint8_t sendsEvent = 0;

    ignore(xcb_shm_put_image_checked(connection_, target.window, target.context,
                                     layout.rowPitchBytes / kPixelBytes, layout.extent.height, x, y,
                                     area.extent.width, area.extent.height, x, y, target.depth,
                                     XCB_IMAGE_FORMAT_Z_PIXMAP, sendsEvent, segment, 0));
}

// Rows go as they lie in memory, and the window's edge clips their padding. Big requests are
// not used, so the program's own requests get in between.
void XcbConnection::putCopied(const X11Target& target, const std::byte* pixels,
                              const PictureLayout& layout, VkRect2D area) {
    const xcb_setup_t* setup = xcb_get_setup(connection_);
    if (setup == nullptr) {
        return;
    }

    // A length counts in units as large as a pixel. A server need take no more than 4096 of them,
    // which may be less than a row, and libxcb closes the connection over a request that is too
    // long.
    const uint32_t roomPixels =
        setup->maximum_request_length - sizeof(xcb_put_image_request_t) / kPixelBytes;
    const uint32_t rowPixels = layout.rowPitchBytes / kPixelBytes;
    const uint32_t columnsPerRequest = std::min(rowPixels, roomPixels);
    const uint32_t rowsPerRequest = roomPixels / columnsPerRequest;
    const uint32_t end = area.offset.y + area.extent.height;

    for (uint32_t y = area.offset.y; y < end; y += rowsPerRequest) {
        for (uint32_t x = 0; x < layout.extent.width; x += columnsPerRequest) {
            const uint32_t rows = std::min(rowsPerRequest, end - y);
            const uint32_t columns = std::min(columnsPerRequest, rowPixels - x);
            const std::byte* first = pixels + (size_t{y} * rowPixels + x) * kPixelBytes;

            ignore(xcb_put_image_checked(
                connection_, XCB_IMAGE_FORMAT_Z_PIXMAP, target.window, target.context, columns,
                rows, static_cast<int16_t>(x), static_cast<int16_t>(y), 0, target.depth,
                rows * columns * kPixelBytes, reinterpret_cast<const uint8_t*>(first)));
        }
    }
}

}  // namespace baton::present

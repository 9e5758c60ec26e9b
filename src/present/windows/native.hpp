#pragma once

// Surfaces of the real window systems. One whose client library is missing, or whose window cannot
// show eight-bit colour, says why and then offers no formats: failing to make it would fail the
// call for every other driver too.

#include "present/surface.hpp"

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): the libraries' names.
struct _XDisplay;
struct wl_display;
struct wl_surface;
struct xcb_connection_t;
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

namespace baton::present {

// Null if libX11-xcb is missing. The functions below take that for a connection that shows nothing.
xcb_connection_t* connectionOfXlib(_XDisplay* display);

bool canShowOnX11(xcb_connection_t* connection, uint32_t visual);
Owned<Surface> makeX11Surface(const Allocator& allocator, xcb_connection_t* connection,
                              uint32_t window);

bool canShowOnWayland();
Owned<Surface> makeWaylandSurface(const Allocator& allocator, wl_display* display,
                                  wl_surface* surface);

Owned<Surface> makeUnusableSurface(const Allocator& allocator);

}  // namespace baton::present

#include "base/text/log.hpp"
#include "present/shared_library.hpp"
#include "present/windows/native.hpp"

namespace baton::present {

// Xlib's own header is left out for its macros, such as None, Status and Always.
xcb_connection_t* connectionOfXlib(_XDisplay* display) {
    SharedLibrary library("libX11-xcb.so.1");
    const auto getConnection = library.find<xcb_connection_t* (*)(_XDisplay*)>("XGetXCBConnection");

    if (getConnection == nullptr) {
        logLine((ShortText("cannot present to an Xlib window: ") << library.problem()).view());
        return nullptr;
    }
    return getConnection(display);
}

}  // namespace baton::present

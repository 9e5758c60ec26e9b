#pragma once

#include "base/text/short_text.hpp"

namespace baton::present {

// A library that the driver can do without. Once opened it stays loaded, since xcb and Wayland
// connections keep pointers into the libraries that have used them.
class SharedLibrary {
public:
    explicit SharedLibrary(const char* name);

    // Whether the library and every symbol asked for so far were found.
    bool isUsable() const { return problem_.isEmpty(); }
    std::string_view problem() const { return problem_.view(); }

    // Null if it is missing.
    template <typename Pointer>
    Pointer find(const char* symbol) {
        return reinterpret_cast<Pointer>(findAddress(symbol));
    }

private:
    void* findAddress(const char* symbol);

    void* handle_;
    ShortText problem_;
};

// Declares a member that points to the library's symbol of the same name.
// NOLINTBEGIN(bugprone-macro-parentheses): the name of a member takes none.
#define BATON_IMPORT(library, symbol) \
    decltype(&::symbol) symbol = (library).find<decltype(&::symbol)>(#symbol)
// NOLINTEND(bugprone-macro-parentheses)

}  // namespace baton::present

#include "present/shared_library.hpp"

#include <dlfcn.h>

namespace baton::present {

SharedLibrary::SharedLibrary(const char* name) : handle_(dlopen(name, RTLD_NOW | RTLD_NODELETE)) {
    if (handle_ == nullptr) {
        problem_ << dlerror();
    }
}

void* SharedLibrary::findAddress(const char* symbol) {
    void* address = isUsable() ? dlsym(handle_, symbol) : nullptr;

    if (address == nullptr && isUsable()) {
        problem_ << "its library is too old to have " << symbol;
    }
    return address;
}

}  // namespace baton::present

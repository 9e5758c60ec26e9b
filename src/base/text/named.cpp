#include "base/text/named.hpp"

#include <mutex>

namespace baton {
namespace {

// One lock for all names: they are seldom written, and read only for reports and traces.
constinit std::mutex namesMutex;

}  // namespace

ShortText Named::describe() const {
    const std::lock_guard lock(namesMutex);
    ShortText text;

    text << typeName_ << " ";
    if (name_ != nullptr) {
        return text.appendQuoted(name_);
    }
    return text.appendHex(reinterpret_cast<uintptr_t>(this));
}

ShortText Named::name() const {
    const std::lock_guard lock(namesMutex);
    return ShortText(name_ != nullptr ? name_ : "");
}

void Named::setName(const char* name) {
    const std::lock_guard lock(namesMutex);
    name_ = name;
}

}  // namespace baton

#pragma once

#include "base/basics.hpp"
#include "base/text/short_text.hpp"

namespace baton {

// Something that reports and traces can name. Its address is its Vulkan handle, which is printed
// when the program gave no name.
class Named : Immovable {
public:
    explicit Named(const char* typeName) : typeName_(typeName) {}

    // Such as: VkFence "frame done". Any thread may call it while the name changes.
    ShortText describe() const;

    // The program's name alone, unescaped, or empty.
    ShortText name() const;

    // The caller keeps `name` alive until it sets another. Null removes the name.
    void setName(const char* name);

protected:
    // The first word of a dispatchable object belongs to the loader.
    uintptr_t loaderData_ = 0;

private:
    const char* typeName_;
    const char* name_ = nullptr;
};

}  // namespace baton

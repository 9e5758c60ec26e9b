#pragma once

#include <vulkan/vulkan_core.h>

#include "base/allocator.hpp"
#include "base/error.hpp"
#include "base/text/named.hpp"

namespace baton::api {

// What the program has attached to an object. Most objects have none.
struct Attachments {
    struct PrivateValue {
        // Tells a slot from an earlier one with the same index.
        uint64_t slotSerial;
        uint64_t value;
    };

    explicit Attachments(const Allocator& source)
        : allocator(source), name(source), privateValues(source) {}

    Allocator allocator;
    Vector<char> name;
    Vector<PrivateValue> privateValues;
};

// The base of everything that has a handle. The handle is this base's address.
class Object : public Named {
public:
    explicit Object(const char* typeName) : Named(typeName) {
        // ICD_LOADER_MAGIC. The loader replaces it in dispatchable objects, and nothing else does.
        loaderData_ = 0x01CDC0DE;
    }

    ~Object() {
        if (attachments_ != nullptr) {
            attachments_->allocator.destroy(attachments_);
        }
    }

    static Object& fromAnyHandle(uint64_t handle) { return *reinterpret_cast<Object*>(handle); }

    // These two need the device's attachment lock.
    const Attachments* findAttachments() const { return attachments_; }

    Attachments& attachments(const Allocator& allocator) {
        if (attachments_ == nullptr) {
            attachments_ = allocator.create<Attachments>(allocator);
        }
        return *attachments_;
    }

private:
    Attachments* attachments_ = nullptr;
};

// Ties a class to its handle type, so that a cast of the wrong handle does not compile.
template <typename Derived, typename VkHandle>
class ObjectOf : public Object {
public:
    using Handle = VkHandle;

    static Derived& from(Handle handle) { return *fromOptional(handle); }

    static Derived* fromOptional(Handle handle) {
        return static_cast<Derived*>(reinterpret_cast<Object*>(handle));
    }

    Handle handle() { return reinterpret_cast<Handle>(static_cast<Object*>(this)); }

private:
    friend Derived;

    explicit ObjectOf(const char* typeName) : Object(typeName) {}
};

}  // namespace baton::api

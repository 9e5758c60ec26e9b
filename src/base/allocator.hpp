#pragma once

#include <vulkan/vulkan_core.h>

#include <cstddef>
#include <memory>
#include <new>
#include <utility>
#include <vector>

namespace baton {

class Allocator;

template <typename T>
struct OwnedDeleter;

template <typename T>
using Owned = std::unique_ptr<T, OwnedDeleter<T>>;

// Host memory, through the program's callbacks if it gave any. Those may run only during an API
// call and on its thread, so the driver's own threads never allocate or free through this.
class Allocator {
public:
    Allocator() = default;

    // The program's callbacks if there are any, otherwise those of this allocator.
    Allocator overriddenBy(const VkAllocationCallbacks* callbacks,
                           VkSystemAllocationScope scope) const {
        Allocator result;
        result.callbacks_ = callbacks != nullptr ? *callbacks : callbacks_;
        result.scope_ = scope;
        return result;
    }

    Allocator withScope(VkSystemAllocationScope scope) const {
        return overriddenBy(nullptr, scope);
    }

    // If not, the memory is malloc's.
    bool hasCallbacks() const { return callbacks_.pfnAllocation != nullptr; }

    // Throws Error{VK_ERROR_OUT_OF_HOST_MEMORY}.
    void* allocate(size_t bytes, size_t alignment) const;
    void free(void* memory) const;

    // Executable memory is mapped by the driver itself, and the program is only told.
    void notifyExecutableAllocated(size_t bytes) const;
    void notifyExecutableFreed(size_t bytes) const;

    template <typename T, typename... Args>
    T* create(Args&&... args) const {
        return construct<T>(allocate(sizeof(T), alignof(T)), std::forward<Args>(args)...);
    }

    // Frees the memory if the constructor throws.
    template <typename T, typename... Args>
    T* construct(void* memory, Args&&... args) const {
        try {
            return new (memory) T(std::forward<Args>(args)...);
        } catch (...) {
            free(memory);
            throw;
        }
    }

    template <typename T>
    void destroy(T* object) const {
        if (object == nullptr) {
            return;
        }

        // This allocator may live inside the object.
        const Allocator survivor = *this;
        object->~T();
        survivor.free(object);
    }

    template <typename T, typename... Args>
    Owned<T> makeOwned(Args&&... args) const {
        return Owned<T>(create<T>(std::forward<Args>(args)...), OwnedDeleter<T>{*this});
    }

private:
    VkAllocationCallbacks callbacks_{};
    VkSystemAllocationScope scope_ = VK_SYSTEM_ALLOCATION_SCOPE_OBJECT;
};

template <typename T>
struct OwnedDeleter {
    Allocator allocator;

    void operator()(T* object) const { allocator.destroy(object); }
};

template <typename T>
struct ContainerAllocator {
    using value_type = T;
    using propagate_on_container_move_assignment = std::true_type;
    using propagate_on_container_swap = std::true_type;

    ContainerAllocator(const Allocator& source) : allocator(source) {}

    template <typename Other>
    ContainerAllocator(const ContainerAllocator<Other>& other) : allocator(other.allocator) {}

    T* allocate(size_t count) {
        // NOLINTNEXTLINE(bugprone-sizeof-expression): T may be a pointer.
        return static_cast<T*>(allocator.allocate(count * sizeof(T), alignof(T)));
    }

    void deallocate(T* memory, size_t /*count*/) { allocator.free(memory); }

    // The allocator travels with the storage, so no container has to compare them.
    bool operator==(const ContainerAllocator& /*other*/) const { return true; }

    Allocator allocator;
};

// Construct it from an Allocator: Vector<int> numbers(allocator).
template <typename T>
using Vector = std::vector<T, ContainerAllocator<T>>;

}  // namespace baton

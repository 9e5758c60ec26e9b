#include "base/allocator.hpp"

#include <algorithm>
#include <cstdlib>

#include "base/error.hpp"

namespace baton {
namespace {

void* allocateFromSystem(size_t bytes, size_t alignment) {
    if (alignment <= alignof(std::max_align_t)) {
        return std::malloc(bytes);
    }

    void* memory = nullptr;
    return posix_memalign(&memory, alignment, bytes) == 0 ? memory : nullptr;
}

}  // namespace

void* Allocator::allocate(size_t bytes, size_t alignment) const {
    bytes = std::max<size_t>(bytes, 1);
    void* memory = callbacks_.pfnAllocation != nullptr
                       ? callbacks_.pfnAllocation(callbacks_.pUserData, bytes, alignment, scope_)
                       : allocateFromSystem(bytes, alignment);

    if (memory == nullptr) {
        throw Error{VK_ERROR_OUT_OF_HOST_MEMORY};
    }
    return memory;
}

void Allocator::free(void* memory) const {
    if (callbacks_.pfnFree != nullptr) {
        callbacks_.pfnFree(callbacks_.pUserData, memory);
    } else {
        std::free(memory);
    }
}

void Allocator::notifyExecutableAllocated(size_t bytes) const {
    if (callbacks_.pfnInternalAllocation != nullptr) {
        callbacks_.pfnInternalAllocation(callbacks_.pUserData, bytes,
                                         VK_INTERNAL_ALLOCATION_TYPE_EXECUTABLE, scope_);
    }
}

void Allocator::notifyExecutableFreed(size_t bytes) const {
    if (callbacks_.pfnInternalFree != nullptr) {
        callbacks_.pfnInternalFree(callbacks_.pUserData, bytes,
                                   VK_INTERNAL_ALLOCATION_TYPE_EXECUTABLE, scope_);
    }
}

}  // namespace baton

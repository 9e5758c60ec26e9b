#pragma once

// What the entry points ask about a device that a forked child has inherited. Its threads are the
// parent's, its locks may have been copied held, and its descriptors and shared pages are still the
// parent's too. So destroying does nothing, and whatever would run or signal is refused.

#include "api/device/device.hpp"
#include "api/sync/queue.hpp"

namespace baton::icd {

// Only vkDestroyDevice may be given no device.
inline bool isInherited(VkDevice device) {
    return device != VK_NULL_HANDLE && api::Device::from(device).engine().isInherited();
}

inline bool isInherited(VkQueue queue) {
    return api::Queue::from(queue).device().engine().isInherited();
}

// The same, but it says that `call` is refused.
template <typename Handle>
bool refusesAsInherited(Handle handle, const char* call) {
    if (!isInherited(handle)) [[likely]] {
        return false;
    }

    logInheritedUse(call);
    return true;
}

}  // namespace baton::icd

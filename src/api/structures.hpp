#pragma once

// Helpers for Vulkan's conventions: pNext chains, counted arrays and fixed strings.

#include <vulkan/vulkan_core.h>

#include <algorithm>
#include <span>
#include <string_view>

namespace baton::api {

// Null if the chain has no such structure.
template <typename T>
const T* findInChain(const void* chain, VkStructureType type) {
    const auto* link = static_cast<const VkBaseInStructure*>(chain);

    while (link != nullptr && link->sType != type) {
        link = link->pNext;
    }
    return reinterpret_cast<const T*>(link);
}

template <typename T>
T* findInChain(void* chain, VkStructureType type) {
    return const_cast<T*>(findInChain<T>(static_cast<const void*>(chain), type));
}

// Answers a two-call query over `total` items. `fill(item, index)` writes one.
template <typename T, typename Fill>
VkResult enumerate(size_t total, uint32_t* count, T* items, const Fill& fill) {
    if (items == nullptr) {
        *count = static_cast<uint32_t>(total);
        return VK_SUCCESS;
    }

    *count = static_cast<uint32_t>(std::min<size_t>(*count, total));
    for (uint32_t i = 0; i < *count; ++i) {
        fill(items[i], i);
    }
    return *count < total ? VK_INCOMPLETE : VK_SUCCESS;
}

template <size_t Size>
void copyText(char (&field)[Size], std::string_view text) {
    std::fill(field + text.copy(field, Size - 1), field + Size, '\0');
}

}  // namespace baton::api

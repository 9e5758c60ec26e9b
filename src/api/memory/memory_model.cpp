#include "api/memory/memory_model.hpp"

#include <algorithm>

namespace baton::api {
namespace {

constexpr VkMemoryPropertyFlags kLocal = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
constexpr VkMemoryPropertyFlags kVisible = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT;
constexpr VkMemoryPropertyFlags kCoherent = VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
constexpr VkMemoryPropertyFlags kCached = VK_MEMORY_PROPERTY_HOST_CACHED_BIT;

constexpr uint32_t kDeviceHeap = 0;
constexpr uint32_t kHostHeap = 1;
constexpr uint32_t kWindowHeap = 2;

// What a PCI Express card shows of its memory without a resizable BAR.
constexpr VkDeviceSize kWindowBytes = 256 * kMiB;

constexpr VkMemoryType kUnifiedTypes[] = {{kLocal | kVisible | kCoherent | kCached, kDeviceHeap}};

// The non-coherent type comes first, for the program that takes the first one that it can map.
constexpr VkMemoryType kDiscreteTypes[] = {
    {kLocal, kDeviceHeap},
    {kVisible | kCached, kHostHeap},
    {kVisible | kCoherent, kHostHeap},
    {kLocal | kVisible | kCoherent, kWindowHeap},
};

constexpr uint32_t kUnmappableTypeBit = 1 << 0;
constexpr uint32_t kCoherentHostTypeBit = 1 << 2;

// Each is the most that Vulkan 1.4 allows.
constexpr VkDeviceSize kCoarsestOffset = 256;
constexpr VkDeviceSize kCoarsestGranularity = 4 * kKiB;
constexpr size_t kLeastMapAlignment = 64;

constexpr VkDeviceSize kDiscreteImageAlignment = 4 * kKiB;

}  // namespace

MemoryModel::MemoryModel(MemoryKind kind, VkDeviceSize heapBytes)
    : isDiscrete_(kind == MemoryKind::Discrete),
      heaps_{Heap(heapBytes), Heap(heapBytes), Heap(std::min(heapBytes, kWindowBytes))} {}

std::span<const VkMemoryType> MemoryModel::types() const {
    return isDiscrete_ ? std::span<const VkMemoryType>(kDiscreteTypes) : kUnifiedTypes;
}

VkPhysicalDeviceMemoryProperties MemoryModel::properties() const {
    VkPhysicalDeviceMemoryProperties described{
        .memoryTypeCount = static_cast<uint32_t>(types().size()),
        .memoryHeapCount = types().back().heapIndex + 1,
    };

    std::ranges::copy(types(), described.memoryTypes);
    for (uint32_t i = 0; i < described.memoryHeapCount; ++i) {
        described.memoryHeaps[i].size = heaps_[i].sizeBytes();
        described.memoryHeaps[i].flags = i == kHostHeap ? 0 : VK_MEMORY_HEAP_DEVICE_LOCAL_BIT;
    }
    return described;
}

VkMemoryRequirements MemoryModel::requirements(Resource resource, VkDeviceSize bytes,
                                               VkDeviceSize alignment) const {
    const uint32_t allTypeBits = (1U << types().size()) - 1;

    if (!isDiscrete_) {
        return {bytes, alignment, allTypeBits};
    }
    if (resource == Resource::OptimalImage) {
        return {alignUp(bytes, kDiscreteImageAlignment),
                std::max(alignment, kDiscreteImageAlignment), kUnmappableTypeBit};
    }
    return {alignUp(bytes, kCoarsestOffset), std::max(alignment, kCoarsestOffset), allTypeBits};
}

uint32_t MemoryModel::hostPointerTypeBits() const {
    return isDiscrete_ ? kCoherentHostTypeBit : 1;
}

void MemoryModel::tighten(VkPhysicalDeviceLimits& limits) const {
    if (!isDiscrete_) {
        return;
    }

    limits.bufferImageGranularity = kCoarsestGranularity;
    limits.minMemoryMapAlignment = kLeastMapAlignment;
    limits.nonCoherentAtomSize = kCoarsestOffset;
    limits.minTexelBufferOffsetAlignment = kCoarsestOffset;
    limits.minUniformBufferOffsetAlignment = kCoarsestOffset;
    limits.minStorageBufferOffsetAlignment = kCoarsestOffset;
    limits.optimalBufferCopyOffsetAlignment = kCoarsestOffset;
    limits.optimalBufferCopyRowPitchAlignment = kCoarsestOffset;
}

}  // namespace baton::api

#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <span>

#include "api/memory/heap.hpp"
#include "base/settings.hpp"

namespace baton::api {

// The memory types, heaps and alignments that BATON_MEMORY chooses. Thread-safe.
class MemoryModel : Immovable {
public:
    enum class Resource { Linear, OptimalImage };

    MemoryModel(MemoryKind kind, VkDeviceSize heapBytes);

    bool isDiscrete() const { return isDiscrete_; }

    std::span<const VkMemoryType> types() const;
    VkPhysicalDeviceMemoryProperties properties() const;
    Heap& heap(uint32_t index) { return heaps_[index]; }
    VkDeviceSize largestHeapBytes() const { return heaps_[0].sizeBytes(); }

    // `alignment` is what the resource needs in unified memory.
    VkMemoryRequirements requirements(Resource resource, VkDeviceSize bytes,
                                      VkDeviceSize alignment) const;
    uint32_t hostPointerTypeBits() const;

    // Raises the limits on alignment to the most that the specification allows, if discrete.
    void tighten(VkPhysicalDeviceLimits& limits) const;

private:
    const bool isDiscrete_;
    std::array<Heap, 3> heaps_;
};

}  // namespace baton::api

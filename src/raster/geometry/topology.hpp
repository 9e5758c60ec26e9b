// How a run of indices, up to a restart, makes primitives.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstdint>

namespace baton::raster {

struct Topology {
    static Topology of(VkPrimitiveTopology kind);

    uint32_t primitivesIn(uint32_t indexCount) const {
        return indexCount < firstIndices ? 0 : (indexCount - firstIndices) / step + 1;
    }

    // The places in the run of a primitive's corners: the provoking one first, and the winding
    // kept.
    std::array<uint32_t, 3> cornersOf(uint32_t primitive, bool provokesWithLast) const;

    VkPrimitiveTopology kind;
    uint32_t cornerCount;
    // The indices that the first primitive takes, and that each further one does.
    uint32_t firstIndices;
    uint32_t step;
};

}  // namespace baton::raster

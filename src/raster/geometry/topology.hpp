// How a run of indices, up to a restart, makes primitives.
#pragma once

#include <vulkan/vulkan_core.h>

#include <array>
#include <cstdint>

namespace baton::raster {

struct Topology {
    static Topology of(VkPrimitiveTopology kind, uint32_t patchVertexCount = 1);

    uint32_t primitivesIn(uint32_t indexCount) const {
        return indexCount < vertexCount ? 0 : (indexCount - vertexCount) / step + 1;
    }

    // The places in the run of a primitive's corners: the provoking one first, and the winding
    // kept.
    std::array<uint32_t, 3> cornersOf(uint32_t primitive, bool provokesWithLast) const;

    // The place of one of all its vertices, in the order in which a later stage sees them.
    uint32_t vertexOf(uint32_t primitive, uint32_t vertex, bool isLastOfRun,
                      bool provokesWithLast) const;

    VkPrimitiveTopology kind;
    uint32_t cornerCount;
    // With the adjacent ones. The first primitive takes as many indices, and each further one
    // `step`.
    uint32_t vertexCount;
    uint32_t step;
};

// The corner that comes at `place` in the order of the API, where the provoking one may be last.
constexpr uint32_t cornerAt(uint32_t place, uint32_t cornerCount, bool provokesWithLast) {
    return provokesWithLast ? (place + 1) % cornerCount : place;
}

}  // namespace baton::raster

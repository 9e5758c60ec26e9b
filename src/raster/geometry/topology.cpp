#include "raster/geometry/topology.hpp"

namespace baton::raster {
namespace {

using Corners = std::array<uint32_t, 3>;

Corners lineCorners(uint32_t start, bool provokesWithLast) {
    return provokesWithLast ? Corners{start + 1, start} : Corners{start, start + 1};
}

// `last` says which of the other two provokes if the last does.
Corners rotated(Corners corners, uint32_t last, bool provokesWithLast) {
    if (!provokesWithLast) {
        return corners;
    }
    return {corners[last], corners[(last + 1) % 3], corners[(last + 2) % 3]};
}

// Corners and the vertices across from their edges alternate.
uint32_t vertexOfAdjacentStrip(uint32_t primitive, uint32_t vertex, bool isLast,
                               bool provokesWithLast) {
    const uint32_t start = 2 * primitive;
    const uint32_t before = primitive == 0 ? 1 : start - 2;
    const uint32_t after = start + (isLast ? 5 : 6);

    if (primitive % 2 == 0) {
        return std::array{start, before, start + 2, after, start + 4, start + 3}[vertex];
    }
    const std::array places{start, start + 3, start + 4, after, start + 2, before};
    return places[provokesWithLast ? (vertex + 4) % 6 : vertex];
}

}  // namespace

Topology Topology::of(VkPrimitiveTopology kind, uint32_t patchVertexCount) {
    switch (kind) {
        case VK_PRIMITIVE_TOPOLOGY_LINE_LIST:
            return {kind, 2, 2, 2};
        case VK_PRIMITIVE_TOPOLOGY_LINE_STRIP:
            return {kind, 2, 2, 1};
        case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST:
            return {kind, 3, 3, 3};
        case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP:
        case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN:
            return {kind, 3, 3, 1};
        case VK_PRIMITIVE_TOPOLOGY_LINE_LIST_WITH_ADJACENCY:
            return {kind, 2, 4, 4};
        case VK_PRIMITIVE_TOPOLOGY_LINE_STRIP_WITH_ADJACENCY:
            return {kind, 2, 4, 1};
        case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY:
            return {kind, 3, 6, 6};
        case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY:
            return {kind, 3, 6, 2};
        case VK_PRIMITIVE_TOPOLOGY_PATCH_LIST:
            return {kind, 1, patchVertexCount, patchVertexCount};
        default:
            return {VK_PRIMITIVE_TOPOLOGY_POINT_LIST, 1, 1, 1};
    }
}

Corners Topology::cornersOf(uint32_t primitive, bool provokesWithLast) const {
    const uint32_t start = primitive * step;
    const uint32_t odd = primitive & 1;

    switch (kind) {
        case VK_PRIMITIVE_TOPOLOGY_LINE_LIST:
        case VK_PRIMITIVE_TOPOLOGY_LINE_STRIP:
            return lineCorners(start, provokesWithLast);
        case VK_PRIMITIVE_TOPOLOGY_LINE_LIST_WITH_ADJACENCY:
        case VK_PRIMITIVE_TOPOLOGY_LINE_STRIP_WITH_ADJACENCY:
            return lineCorners(start + 1, provokesWithLast);
        case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST:
        case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST_WITH_ADJACENCY:
            return rotated({start, start + step / 3, start + step / 3 * 2}, 2, provokesWithLast);
        case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP:
        case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY:
            return rotated({start, start + (1 + odd) * step, start + (2 - odd) * step}, 2 - odd,
                           provokesWithLast);
        case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN:
            return rotated({start + 1, start + 2, 0}, 1, provokesWithLast);
        default:
            return {start};
    }
}

uint32_t Topology::vertexOf(uint32_t primitive, uint32_t vertex, bool isLastOfRun,
                            bool provokesWithLast) const {
    switch (kind) {
        case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP:
        case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_FAN:
            return cornersOf(primitive, provokesWithLast)[cornerAt(vertex, 3, provokesWithLast)];
        case VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY:
            return vertexOfAdjacentStrip(primitive, vertex, isLastOfRun, provokesWithLast);
        default:
            return primitive * step + vertex;
    }
}

}  // namespace baton::raster

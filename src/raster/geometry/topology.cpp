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

}  // namespace

Topology Topology::of(VkPrimitiveTopology kind) {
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

}  // namespace baton::raster

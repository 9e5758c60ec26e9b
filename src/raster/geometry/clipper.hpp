// Clips a primitive that leaves the guard band, the depth range or a clip distance. Few do, so this
// is scalar code.
#pragma once

#include "raster/geometry/shaded_vertices.hpp"

namespace baton::raster {

struct Corner {
    ScreenVertex screen;
    const uint32_t* varyings;
    float pointSize;
};

// A convex polygon, a line or a point. Every corner has the flat varyings of the provoking vertex.
struct Polygon {
    // Each plane adds at most one corner.
    static constexpr uint32_t kCapacity =
        3 + kFirstDistancePlane + shader::kMaxClipAndCullDistances;

    uint32_t count = 0;
    std::array<Corner, kCapacity> corners;
};

// Replaces `polygon`. It is empty if nothing is left, or if the primitive is culled by a distance
// or has a position that is not finite. Its varyings come from `memory`.
void clip(const Plan& plan, const ViewportPlan& viewport, const ShadedVertices& shaded,
          std::span<const uint16_t> vertices, PageCursor& memory, Polygon& polygon);

}  // namespace baton::raster

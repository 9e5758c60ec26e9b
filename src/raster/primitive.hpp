// A triangle, line or point that is ready to be rasterised.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace baton::raster {

// The members are in groups of four words, which vector code moves as one. A primitive that is not
// shaded has only the first cache line.
struct alignas(64) Primitive {
    static constexpr uint32_t kFacesFront = 1;
    static constexpr uint32_t kHasFourCorners = 2;
    // Its bounds leave out pixels that are within its edges.
    static constexpr uint32_t kIsCut = 4;
    static constexpr uint32_t kViewportShift = 8;
    static constexpr uint32_t kLayerShift = 16;

    struct Bounds {
        uint16_t left;
        uint16_t top;
        uint16_t right;
        uint16_t bottom;
    };

    uint32_t viewport() const { return flags >> kViewportShift & 0xff; }
    uint32_t layer() const { return flags >> kLayerShift; }

    // The corners in subpixels, clockwise on the screen.
    std::array<int32_t, 4> x;
    std::array<int32_t, 4> y;

    // The depth at the origin, and its change with each pixel.
    float depth;
    float depthPerX;
    float depthPerY;
    uint32_t flags;

    // The origin is vertex 0, in pixels. The bounds are within the scissor.
    float originX;
    float originY;
    Bounds bounds;

    // How the weights of vertices 1 and 2 change on the screen: by x and by y for each. For a point
    // they give PointCoord.
    std::array<float, 4> weightSlopes;

    std::array<float, 3> inverseW;
    uint32_t id;

    // The varyings of each vertex. Vertex 0 has the flat ones.
    std::array<const uint32_t*, 3> varyings;
};

inline constexpr size_t kUnshadedPrimitiveBytes = offsetof(Primitive, weightSlopes);

}  // namespace baton::raster

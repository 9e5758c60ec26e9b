// Sets up lines and points, each as a shape with four corners, and the clears within a pass.
#pragma once

#include "raster/bins.hpp"
#include "raster/geometry/clipper.hpp"

namespace baton::raster {

// What a primitive has apart from its corners.
struct Identity {
    uint32_t id;
    uint32_t viewport;
    uint32_t layer;

    uint32_t flags() const {
        return viewport << Primitive::kViewportShift | layer << Primitive::kLayerShift;
    }
};

// The first pixel with a sample at or after a subpixel coordinate is (coordinate + low) >> 8, and
// the first with none before it is (coordinate + high) >> 8.
struct PixelRounding {
    int32_t low;
    int32_t high;
};

constexpr PixelRounding pixelRounding(uint32_t samples) {
    return samples == 1 ? PixelRounding{127, 127} : PixelRounding{255 - 224, 255 - 32};
}

// Its functions throw OutOfPages.
class ShapeWriter {
public:
    ShapeWriter(const Plan& plan, Binner& binner, Identity identity)
        : plan_(plan), binner_(binner), identity_(identity) {}

    void addPoint(const Corner& centre, float size);
    void addLine(const Corner& start, const Corner& end);

    // As the polygon mode says, unless it is culled.
    void addOutline(const Polygon& polygon, float pointSize);

private:
    using Coordinates = std::array<int32_t, 4>;

    void add(const Coordinates& x, const Coordinates& y, const Corner& start, const Corner& end,
             const std::array<float, 4>& weightSlopes);

    const Plan& plan_;
    Binner& binner_;
    const Identity identity_;
    bool facesFront_ = true;
    float depthBias_ = 0;
};

void addClear(const Job& job, Binner& binner);

}  // namespace baton::raster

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

    void addPoint(const Corner& centre);

    // The provoking end comes first. It takes the stipple's counter, and returns it moved on.
    float addLine(const Corner& provoking, const Corner& other, float stippleCounter);

    // As the polygon mode says, unless it is culled.
    void addOutline(const Polygon& polygon);

private:
    using Coordinates = std::array<int32_t, 4>;

    // What the fragments of a line or a point are interpolated from.
    struct Source {
        const Corner& provoking;
        const Corner& other;
        std::array<float, 4> weightSlopes;
    };

    float addRectangularLine(const ScreenVertex& from, const ScreenVertex& to, const Source& source,
                             float counter);
    float addBresenhamLine(const ScreenVertex& from, const ScreenVertex& to, const Source& source,
                           float counter);
    void add(const Coordinates& x, const Coordinates& y, const Rect& limits, const Source& source);

    const Plan& plan_;
    Binner& binner_;
    const Identity identity_;
    bool facesFront_ = true;
    float depthBias_ = 0;
};

void addClear(const Job& job, Binner& binner);

}  // namespace baton::raster

#include "raster/geometry/shapes.hpp"

#include <bit>
#include <cmath>

namespace baton::raster {
namespace {

Primitive::Bounds boundsOf(const Rect& rect) {
    return {static_cast<uint16_t>(rect.left), static_cast<uint16_t>(rect.top),
            static_cast<uint16_t>(rect.right), static_cast<uint16_t>(rect.bottom)};
}

// A NaN becomes 1.
float halfWidthInSubpixels(float width, float most) {
    return (width > 1 ? std::min(width, most) : 1) * (kSubpixels / 2.0F);
}

int32_t nearestSubpixel(float value) {
    return static_cast<int32_t>(value + std::copysign(0.5F, value));
}

// Twice the area of a polygon as it looks along each axis, which gives its plane.
struct Normal {
    double x = 0;
    double y = 0;
    double z = 0;
};

Normal normalOf(const Polygon& polygon) {
    Normal normal;

    for (uint32_t i = 0; i < polygon.count; ++i) {
        const ScreenVertex& from = polygon.corners[i].screen;
        const ScreenVertex& to = polygon.corners[(i + 1) % polygon.count].screen;

        normal.x += (from.y - to.y) * (double{from.depth} + to.depth);
        normal.y += (double{from.depth} - to.depth) * (from.x + to.x);
        normal.z += static_cast<double>(int64_t{from.x - to.x} * (from.y + to.y));
    }
    return normal;
}

float depthBiasOf(const Plan& plan, const Polygon& polygon, const Normal& normal) {
    const DepthBias& bias = plan.state->depthBias;
    const double rise = std::max(std::abs(normal.x), std::abs(normal.y)) * kSubpixels;
    const auto slope = static_cast<float>(normal.z != 0 ? rise / std::abs(normal.z) : 0);

    float largest = 0;
    for (uint32_t i = 0; i < polygon.count; ++i) {
        largest = std::max(largest, std::abs(polygon.corners[i].screen.depth));
    }

    const auto power = std::bit_cast<float>(std::bit_cast<uint32_t>(largest) & 0x7f800000U);
    const float unit =
        plan.depthStencil.biasUnit != 0 ? plan.depthStencil.biasUnit : power * 0x1p-23F;
    const float sum = slope * bias.slopeFactor + unit * bias.constantFactor;

    if (bias.clamp > 0) {
        return std::min(sum, bias.clamp);
    }
    return bias.clamp < 0 ? std::max(sum, bias.clamp) : sum;
}

}  // namespace

void ShapeWriter::addPoint(const Corner& centre, float size) {
    const int32_t half = nearestSubpixel(halfWidthInSubpixels(size, kMaxPointSize));
    const int32_t x = centre.screen.x;
    const int32_t y = centre.screen.y;
    const float slope = kSubpixels / static_cast<float>(2 * half);

    add({x - half, x + half, x + half, x - half}, {y - half, y - half, y + half, y + half}, centre,
        centre, {slope, 0, 0, slope});
}

// The corners are the ends moved by one rounded vector, so they always make a parallelogram.
void ShapeWriter::addLine(const Corner& start, const Corner& end) {
    const ScreenVertex& from = start.screen;
    const ScreenVertex& to = end.screen;
    const auto alongX = static_cast<float>(to.x - from.x);
    const auto alongY = static_cast<float>(to.y - from.y);
    const float squaredLength = alongX * alongX + alongY * alongY;

    if (squaredLength == 0) {
        return;
    }

    const float across =
        halfWidthInSubpixels(plan_.state->lineWidth, kMaxLineWidth) / std::sqrt(squaredLength);
    const int32_t sideX = nearestSubpixel(-alongY * across);
    const int32_t sideY = nearestSubpixel(alongX * across);
    const float scale = kSubpixels / squaredLength;

    add({from.x - sideX, to.x - sideX, to.x + sideX, from.x + sideX},
        {from.y - sideY, to.y - sideY, to.y + sideY, from.y + sideY}, start, end,
        {alongX * scale, alongY * scale, 0, 0});
}

void ShapeWriter::addOutline(const Polygon& polygon, float pointSize) {
    const State& state = *plan_.state;
    const Normal normal = normalOf(polygon);

    facesFront_ = state.frontFace == VK_FRONT_FACE_CLOCKWISE ? normal.z > 0 : normal.z < 0;
    if ((state.cullMode & (facesFront_ ? VK_CULL_MODE_FRONT_BIT : VK_CULL_MODE_BACK_BIT)) != 0) {
        return;
    }

    depthBias_ = state.biasesDepth ? depthBiasOf(plan_, polygon, normal) : 0;
    for (uint32_t i = 0; i < polygon.count; ++i) {
        if (state.polygonMode == VK_POLYGON_MODE_POINT) {
            addPoint(polygon.corners[i], pointSize);
        } else {
            addLine(polygon.corners[i], polygon.corners[(i + 1) % polygon.count]);
        }
    }
}

void ShapeWriter::add(const Coordinates& x, const Coordinates& y, const Corner& start,
                      const Corner& end, const std::array<float, 4>& weightSlopes) {
    const PixelRounding rounding = pixelRounding(plan_.samples);
    const auto least = [&](const Coordinates& values) {
        const int32_t value =
            std::min(std::min(values[0], values[1]), std::min(values[2], values[3]));
        return (value + rounding.low) >> kSubpixelBits;
    };
    const auto most = [&](const Coordinates& values) {
        const int32_t value =
            std::max(std::max(values[0], values[1]), std::max(values[2], values[3]));
        return (value + rounding.high) >> kSubpixelBits;
    };

    const Rect pixels =
        plan_.viewports[identity_.viewport].scissor.within({least(x), least(y), most(x), most(y)});
    if (pixels.isEmpty()) {
        return;
    }

    const float rise = end.screen.depth - start.screen.depth;
    Primitive& primitive = binner_.newPrimitive();

    primitive.x = x;
    primitive.y = y;
    primitive.depth = start.screen.depth + depthBias_;
    primitive.depthPerX = rise * weightSlopes[0];
    primitive.depthPerY = rise * weightSlopes[1];
    primitive.flags =
        identity_.flags() | Primitive::kHasFourCorners | (facesFront_ ? Primitive::kFacesFront : 0);
    primitive.originX = static_cast<float>(start.screen.x) / kSubpixels;
    primitive.originY = static_cast<float>(start.screen.y) / kSubpixels;
    primitive.bounds = boundsOf(pixels);

    if (plan_.shades) {
        const auto startInverseW = std::bit_cast<float>(start.screen.inverseWOrCodes);
        const auto endInverseW = std::bit_cast<float>(end.screen.inverseWOrCodes);

        primitive.weightSlopes = weightSlopes;
        primitive.inverseW = {startInverseW, endInverseW, startInverseW};
        primitive.id = identity_.id;
        primitive.varyings = {start.varyings, end.varyings, start.varyings};
    }
    binner_.add(primitive, boundsOf(pixels), identity_.layer);
}

void addClear(const Job& job, Binner& binner) {
    for (uint32_t layer = job.layer; layer < job.layer + job.clear->layerCount; ++layer) {
        Primitive& primitive = binner.newPrimitive();

        primitive.flags = layer << Primitive::kLayerShift;
        primitive.bounds = boundsOf(job.clear->rect);
        binner.add(primitive, primitive.bounds, layer);
    }
}

}  // namespace baton::raster

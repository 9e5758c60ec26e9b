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

constexpr Rect kEverywhere{0, 0, kMaxFramebufferExtent, kMaxFramebufferExtent};

// Calls `addDash(start, end)` for each stretch of a line that the stipple leaves, in pixels from
// its start. Returns the counter at its end.
template <typename AddDash>
float forEachDash(const State& state, float counter, float length, const AddDash& addDash) {
    if (!state.stipplesLines) {
        addDash(0.0F, length);
        return 0;
    }

    const auto factor = static_cast<float>(std::clamp(state.lineStipple.factor, 1U, 256U));
    const auto startOf = [&](uint32_t bit) {
        return std::clamp(static_cast<float>(bit) * factor - counter, 0.0F, length);
    };
    const auto isOn = [&](uint32_t bit) {
        return (state.lineStipple.pattern >> bit % 16 & 1) != 0;
    };

    for (auto bit = static_cast<uint32_t>(counter / factor); startOf(bit) < length; ++bit) {
        const uint32_t first = bit;
        while (isOn(bit) && startOf(bit) < length) {
            ++bit;
        }
        if (bit != first) {
            addDash(startOf(first), startOf(bit));
        }
    }
    return std::fmod(counter + length, 16 * factor);
}

// A line's end, with the coordinate along which the line mostly runs first.
struct LineEnd {
    int32_t major;
    int32_t minor;

    // The first pixel along the major axis whose diamond a line from here has yet to leave.
    int32_t firstPixel(int32_t direction) const {
        const auto fromCentre = [](int32_t coordinate) {
            return (coordinate & (kSubpixels - 1)) - kSubpixels / 2;
        };
        const bool isInDiamond =
            std::abs(fromCentre(major)) + std::abs(fromCentre(minor)) < kSubpixels / 2;

        return (major >> kSubpixelBits) +
               (isInDiamond || fromCentre(major) * direction <= 0 ? 0 : direction);
    }
};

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

void ShapeWriter::addPoint(const Corner& centre) {
    const int32_t half = nearestSubpixel(halfWidthInSubpixels(centre.pointSize, kMaxPointSize));
    const int32_t x = centre.screen.x;
    const int32_t y = centre.screen.y;
    const float slope = kSubpixels / static_cast<float>(2 * half);

    add({x - half, x + half, x + half, x - half}, {y - half, y - half, y + half, y + half},
        kEverywhere, {centre, centre, {slope, 0, 0, slope}});
}

float ShapeWriter::addLine(const Corner& provoking, const Corner& other, float stippleCounter) {
    const auto alongX = static_cast<float>(other.screen.x - provoking.screen.x);
    const auto alongY = static_cast<float>(other.screen.y - provoking.screen.y);
    const float squaredLength = alongX * alongX + alongY * alongY;

    if (squaredLength == 0) {
        return stippleCounter;
    }

    const float scale = kSubpixels / squaredLength;
    const Source source{provoking, other, {alongX * scale, alongY * scale, 0, 0}};
    const ScreenVertex& from = plan_.state->provokesWithLast ? other.screen : provoking.screen;
    const ScreenVertex& to = plan_.state->provokesWithLast ? provoking.screen : other.screen;

    return plan_.state->hasBresenhamLines ? addBresenhamLine(from, to, source, stippleCounter)
                                          : addRectangularLine(from, to, source, stippleCounter);
}

// The corners are a dash's ends moved by one rounded vector, so they always make a parallelogram.
float ShapeWriter::addRectangularLine(const ScreenVertex& from, const ScreenVertex& to,
                                      const Source& source, float counter) {
    const auto alongX = static_cast<float>(to.x - from.x);
    const auto alongY = static_cast<float>(to.y - from.y);
    const float length = std::sqrt(alongX * alongX + alongY * alongY);
    const float across = halfWidthInSubpixels(plan_.state->lineWidth, kMaxLineWidth) / length;
    const int32_t sideX = nearestSubpixel(-alongY * across);
    const int32_t sideY = nearestSubpixel(alongX * across);
    const float pixels = length / kSubpixels;

    return forEachDash(*plan_.state, counter, pixels, [&](float start, float end) {
        const int32_t startX = from.x + nearestSubpixel(alongX * (start / pixels));
        const int32_t startY = from.y + nearestSubpixel(alongY * (start / pixels));
        const int32_t endX = from.x + nearestSubpixel(alongX * (end / pixels));
        const int32_t endY = from.y + nearestSubpixel(alongY * (end / pixels));

        add({startX - sideX, endX - sideX, endX + sideX, startX + sideX},
            {startY - sideY, endY - sideY, endY + sideY, startY + sideY}, kEverywhere, source);
    });
}

// A band of whole pixels across the minor axis, which reaches a pixel past each end. The diamond
// rule then chooses the pixels along the major axis.
float ShapeWriter::addBresenhamLine(const ScreenVertex& from, const ScreenVertex& to,
                                    const Source& source, float counter) {
    const bool isSteep = std::abs(to.y - from.y) > std::abs(to.x - from.x);
    const LineEnd start = isSteep ? LineEnd{from.y, from.x} : LineEnd{from.x, from.y};
    const LineEnd end = isSteep ? LineEnd{to.y, to.x} : LineEnd{to.x, to.y};
    const int32_t direction = end.major > start.major ? 1 : -1;
    const LineEnd& low = direction > 0 ? start : end;
    const LineEnd& high = direction > 0 ? end : start;

    const int32_t rise = nearestSubpixel(static_cast<float>(high.minor - low.minor) * kSubpixels /
                                         static_cast<float>(high.major - low.major));
    const int32_t width = nearestSubpixel(
        halfWidthInSubpixels(plan_.state->lineWidth, kMaxLineWidth) * 2 / kSubpixels);
    const int32_t half = width * (isSteep ? -kSubpixels : kSubpixels) / 2;
    const Coordinates majors{low.major - kSubpixels, high.major + kSubpixels,
                             high.major + kSubpixels, low.major - kSubpixels};
    const Coordinates minors{low.minor - rise - half, high.minor + rise - half,
                             high.minor + rise + half, low.minor - rise + half};

    const int32_t firstPixel = start.firstPixel(direction);
    const int32_t length = std::max((end.firstPixel(direction) - firstPixel) * direction, 0);

    return forEachDash(
        *plan_.state, counter, static_cast<float>(length), [&](float dashStart, float dashEnd) {
            const auto count = static_cast<int32_t>(dashEnd - dashStart);
            const int32_t first = direction > 0 ? firstPixel + static_cast<int32_t>(dashStart)
                                                : firstPixel + 1 - static_cast<int32_t>(dashEnd);
            if (isSteep) {
                add(minors, majors, {0, first, kMaxFramebufferExtent, first + count}, source);
            } else {
                add(majors, minors, {first, 0, first + count, kMaxFramebufferExtent}, source);
            }
        });
}

void ShapeWriter::addOutline(const Polygon& polygon) {
    const State& state = *plan_.state;
    const Normal normal = normalOf(polygon);

    facesFront_ = state.frontFace == VK_FRONT_FACE_CLOCKWISE ? normal.z > 0 : normal.z < 0;
    if ((state.cullMode & (facesFront_ ? VK_CULL_MODE_FRONT_BIT : VK_CULL_MODE_BACK_BIT)) != 0) {
        return;
    }

    depthBias_ = state.biasesDepth ? depthBiasOf(plan_, polygon, normal) : 0;
    float counter = 0;

    for (uint32_t i = 0; i < polygon.count; ++i) {
        const Corner& start = polygon.corners[i];
        const Corner& end = polygon.corners[(i + 1) % polygon.count];

        if (state.polygonMode == VK_POLYGON_MODE_POINT) {
            addPoint(start);
        } else {
            counter = state.provokesWithLast ? addLine(end, start, counter)
                                             : addLine(start, end, counter);
        }
    }
}

void ShapeWriter::add(const Coordinates& x, const Coordinates& y, const Rect& limits,
                      const Source& source) {
    const auto& [start, end, weightSlopes] = source;
    const PixelRounding rounding = pixelRounding(plan_.coversWholePixels ? 1 : plan_.samples);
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

    const Rect whole{least(x), least(y), most(x), most(y)};
    const Rect pixels = plan_.viewports[identity_.viewport].scissor.within(limits).within(whole);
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
    primitive.flags = identity_.flags() | Primitive::kHasFourCorners |
                      (facesFront_ ? Primitive::kFacesFront : 0) |
                      (pixels != whole ? Primitive::kIsCut : 0);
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

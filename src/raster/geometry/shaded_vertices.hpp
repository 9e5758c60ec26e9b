// What is kept of the vertices of a piece once they are shaded.
#pragma once

#include "raster/geometry/assembly.hpp"

namespace baton::raster {

// Vertices as a stage has them: 16 to a record.
struct VertexRecords {
    LaneWords* recordOf(uint32_t vertex) const { return records + vertex / kMaxLanes * rowCount; }

    // Row 0 stands for an output that the stage does not write.
    uint32_t output(uint32_t vertex, Row row) const {
        return row != 0 ? recordOf(vertex)[row].lane[vertex % kMaxLanes] : 0;
    }

    LaneWords* records;
    uint32_t rowCount;
    uint32_t count;
};

// The planes that a vertex is outside of.
enum ClipCode : uint32_t {
    kBelowX = 1U << 0,
    kBelowY = 1U << 1,
    kAboveX = 1U << 2,
    kAboveY = 1U << 3,
    kBeforeNear = 1U << 4,
    kBeyondFar = 1U << 5,
    kBehindEye = 1U << 6,
    // Then one for each of Program::distanceRows().
    kFirstDistancePlane = 7,
    kNotFinite = 1U << 30,
    kIsClipCode = 1U << 31,
};

// The least w that is divided by.
inline constexpr float kLeastW = 0x1p-100F;

struct alignas(16) ScreenVertex {
    // In subpixels.
    int32_t x;
    int32_t y;
    float depth;
    // The bits of 1 / w, or else ClipCodes, in which case the rest means nothing.
    uint32_t inverseWOrCodes;

    bool isInside() const { return (inverseWOrCodes & kIsClipCode) == 0; }
};

// The outputs that clipping and set-up may want, in the order in which they are kept.
enum KeptOutput : uint32_t {
    kKeptPosition = 0,
    kKeptPointSize = 4,
    kKeptLayer,
    kKeptViewport,
    kKeptDistances,
    kMaxKeptOutputs = kKeptDistances + 2 * shader::kMaxClipAndCullDistances,
};

// It needs no initialisation.
struct ShadedVertices {
    static constexpr uint32_t kMaxRecords = kMaxPieceVertices / kMaxLanes;

    // Valid only for an output that the stage has.
    uint32_t kept(uint32_t vertex, uint32_t output) const {
        return keptRows[output][vertex / kMaxLanes].lane[vertex % kMaxLanes];
    }

    // As viewport 0 sees them.
    std::array<ScreenVertex, kMaxPieceVertices> screen;
    std::array<std::array<LaneWords, kMaxRecords>, kMaxKeptOutputs> keptRows;

    // They lie in the bins' memory.
    std::array<const uint32_t*, kMaxPieceVertices> varyings;
    uint32_t varyingWords;
};

}  // namespace baton::raster

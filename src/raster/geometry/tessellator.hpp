// The fixed function between the two tessellation stages.
#pragma once

#include <array>
#include <span>

#include "shader/graphics_stage.hpp"

namespace baton::raster {

inline constexpr uint32_t kMaxTessellationLevel = 64;

struct TessellationLevels {
    std::array<float, 4> outer;
    std::array<float, 2> inner;
};

// No fewer than the primitives of the patch's mesh. Zero if the patch is discarded.
uint32_t mostPrimitivesOf(const shader::TessellationModes& modes, const TessellationLevels& levels);

// The mesh of one patch. It needs no initialisation.
//
// Coordinates are whole multiples of 2^-22, so that they sum to one and mirror exactly, and two
// patches cut their common edge at the same places.
struct PatchMesh {
    static constexpr uint32_t kMaxVertices =
        (kMaxTessellationLevel + 1) * (kMaxTessellationLevel + 1);
    static constexpr uint32_t kMaxPrimitives = 2 * kMaxTessellationLevel * kMaxTessellationLevel;

    // The patch is not discarded.
    void generate(const shader::TessellationModes& modes, bool hasLowerLeftOrigin,
                  const TessellationLevels& levels);

    uint32_t vertexCount;
    uint32_t cornerCount;
    uint32_t primitiveCount;
    std::array<std::array<float, 3>, kMaxVertices> coordinates;
    std::array<std::array<uint16_t, 3>, kMaxPrimitives> corners;
};

}  // namespace baton::raster

// What the renderer is asked to do. Whatever these point to stays as it is until the pass ends.
#pragma once

#include <span>

#include "base/statistics.hpp"
#include "raster/program.hpp"
#include "raster/target.hpp"

namespace baton::raster {

// An attribute that the vertex stage reads. Elements outside its bytes are all zero bits.
struct VertexAttribute {
    const format::FormatInfo* format;
    // From element 0 to the end of the binding.
    const std::byte* address;
    uint64_t sizeBytes;
    uint32_t strideBytes;
    uint32_t location;
    bool isPerInstance;
    // The instances that share an element. Zero stands for all.
    uint32_t divisor;
};

// Indices past the end are zero.
struct IndexBuffer {
    const std::byte* address = nullptr;
    uint64_t count = 0;
    // 1, 2 or 4. Zero if the draw has no indices.
    uint32_t indexBytes = 0;
};

// What is bound.
struct DrawInputs {
    const Program* program;
    const State* state;
    const shader::Resources* resources;
    std::span<const VertexAttribute> attributes;
    IndexBuffer indices;
    bool isFeedbackActive;
};

struct DrawRange {
    // Of vertices or indices.
    uint32_t count;
    uint32_t instanceCount;
    uint32_t firstIndex;
    // The first vertex of a draw without indices.
    int32_t vertexOffset;
    uint32_t firstInstance;
    uint32_t drawIndex;
};

struct ClearRegion {
    uint32_t attachment;
    VkClearValue value;
    VkClearRect rect;
};

}  // namespace baton::raster

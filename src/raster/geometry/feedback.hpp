// Transform feedback. Threads capture primitives into numbered blocks, and one thread then writes
// those to the buffers in order, since only then is it known where each goes and whether it fits.
#pragma once

#include "raster/bins.hpp"
#include "raster/geometry/shaded_vertices.hpp"

namespace baton::raster {

struct FeedbackBuffer {
    std::byte* address = nullptr;
    uint64_t sizeBytes = 0;
    // Where the next vertex goes.
    uint64_t offsetBytes = 0;
};

using FeedbackBuffers = std::array<FeedbackBuffer, shader::kMaxFeedbackBuffers>;

// Throws OutOfPages.
void capture(const Job& job, uint32_t stream, const VertexRecords& vertices,
             const PrimitiveList& primitives, Binner& binner);

// Empties the list of captured blocks.
void writeCaptured(OrderedList& captured, FeedbackBuffers& buffers);

}  // namespace baton::raster

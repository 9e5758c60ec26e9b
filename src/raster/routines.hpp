// The parts of the rasteriser that are vector code. Their source is in simd/, and is compiled
// once for each instruction set. All of them give the same bits.
#pragma once

#include "format/routines.hpp"
#include "raster/bins.hpp"
#include "raster/geometry/shaded_vertices.hpp"
#include "raster/host.hpp"

namespace baton::raster {

// For the records of a vertex or a fragment stage, however many rows they have.
using RecordBuffer =
    std::array<LaneWords, size_t{kRecordsPerCall} * (1 + 2 * shader::kSlotEmittedStream)>;

// What a thread has while it works for the renderer.
struct Worker {
    void turnTo(const Job& job) {
        pipeline.store(job.plan->program->pipeline(), std::memory_order_relaxed);
        tally.turnTo(job.tally);
    }

    const Pass& pass;
    Host& host;
    // The pipeline that it is busy with, for hang reports.
    Atomic<const Named*>& pipeline;
    std::byte* stageScratch;
    LocalTally tally;
};

// The quads of a tile that wait to be shaded. It needs only clear().
struct QuadQueue {
    // Enough for several layers, so that the last can hide the others.
    static constexpr uint32_t kCapacity = 6 * kTileQuads;
    static constexpr uint32_t kPrimitiveCapacity = 4096;

    // With room for vector code to read a call's worth past the count.
    using EachQuad = std::array<uint32_t, kCapacity + 4 * kRecordsPerCall>;

    void clear() {
        count = 0;
        primitiveCount = 0;
    }

    // The low half has bit 4 * sample + pixel for each sample that has passed the tests so far,
    // and the high half is the quad's place in the tile.
    EachQuad passed;
    // Likewise the samples before any test, and the index of the quad's primitive.
    EachQuad covered;
    std::array<const Primitive*, kPrimitiveCapacity> primitives;
    uint32_t count;
    uint32_t primitiveCount;
};

// The scratch memory of the back end, which the tile's planes follow. It needs no initialisation.
struct TileMemory {
    RecordBuffer records;
    QuadQueue queue;
};

// A resolve needs planes of its own.
constexpr size_t tileMemoryBytes(uint32_t planeCount) {
    return sizeof(TileMemory) + size_t{planeCount + 4} * kPlaneWords * sizeof(uint32_t);
}

struct TileTask {
    // The pixel at the tile's corner.
    int32_t left;
    int32_t top;
    uint32_t layer;
    // In order. The wide blocks are those of all tiles.
    const OrderedNode* blocks;
    const OrderedNode* wideBlocks;
    // Whether the pass's load operations are due, and its store and resolve operations.
    bool starts;
    bool ends;
};

struct Routines {
    // Fills the headers and the input rows. The indices go on to the end of a vector.
    void (*fetchVertices)(const Job& job, const VertexRecords& batch, const uint32_t* vertexIndices,
                          const uint32_t* instanceIndices);

    // Takes at most kRecordsPerCall records of the last stage. These two throw OutOfPages.
    void (*keepVertices)(const Plan& plan, const VertexRecords& batch, uint32_t firstVertex,
                         ShadedVertices& shaded, PageCursor& memory);

    // Clips, culls, sets up and bins a padded list of corners.
    void (*binPrimitives)(Worker& worker, const Job& job, const ShadedVertices& shaded,
                          const PrimitiveList& primitives, Binner& binner);

    // Loads the tile, draws its primitives and stores it.
    void (*drawTile)(Worker& worker, TileMemory& memory, const TileTask& task);
};

namespace portable {
extern const Routines kRoutines;
}
namespace avx2 {
extern const Routines kRoutines;
}
namespace avx512 {
extern const Routines kRoutines;
}

}  // namespace baton::raster

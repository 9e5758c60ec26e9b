#include "raster/geometry/assembly.hpp"

#include "raster/geometry/indices.hpp"

namespace baton::raster {

void Assembly::assemble(const Piece& piece, LocalTally& tally) {
    vertexCount = 0;
    primitiveCount = 0;

    withIndices(*piece.job, [&](const auto& indices) {
        for (uint32_t i = 0; i < piece.instanceCount; ++i) {
            addInstance(piece, indices, piece.firstInstance + i, tally);
        }
    });

    tally.add(kInputPrimitives, primitiveCount);
    tally.add(kVertexInvocations, vertexCount);
    if (primitiveCount != 0) {
        pad();
    }
}

template <typename Indices>
void Assembly::addInstance(const Piece& piece, const Indices& indices, uint32_t instance,
                           LocalTally& tally) {
    const State& state = *piece.job->plan->state;
    const Topology topology = Topology::of(state.topology);
    const bool isPlainList =
        topology.kind == VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST && !state.provokesWithLast;
    const auto offset = static_cast<uint32_t>(piece.job->range.vertexOffset);

    // Locals, which the stores below cannot alias.
    const Indices source = indices;
    const uint32_t firstVertex = vertexCount;
    uint32_t vertices = vertexCount;
    uint32_t primitives = primitiveCount;

    // Without a branch, since whether a vertex is new is hard to predict.
    const auto place = [&](uint32_t position) {
        const uint32_t index = source[position] + offset;
        uint16_t& entry = places_[index % places_.size()];
        const uint32_t last = entry - firstVertex < vertices - firstVertex ? entry : vertices;

        vertexIndices[vertices] = index;
        const uint32_t found = vertexIndices[last] == index ? last : vertices;
        vertices += found == vertices ? 1 : 0;
        entry = static_cast<uint16_t>(found);
        return static_cast<uint16_t>(found);
    };

    const auto addRun = [&](uint32_t runStart, uint32_t first, uint32_t end, uint32_t id) {
        for (uint32_t primitive = first; primitive < end; ++primitive) {
            std::array<uint16_t, 3>& added = corners[primitives];

            if (isPlainList) {
                const uint32_t start = runStart + 3 * primitive;
                added[0] = place(start);
                added[1] = place(start + 1);
                added[2] = place(start + 2);
            } else {
                const auto places = topology.cornersOf(primitive, state.provokesWithLast);
                for (uint32_t corner = 0; corner < topology.cornerCount; ++corner) {
                    added[corner] = place(runStart + places[corner]);
                }
            }
            primitiveIds[primitives++] = id++;
        }
    };

    IndexCursor cursor = piece.start;
    tally.add(kInputVertices, cursor.advance(source, topology, piece.endPosition, addRun));

    std::fill(&instanceIndices[firstVertex], &instanceIndices[vertices],
              piece.job->range.firstInstance + instance);
    cornerCount = topology.cornerCount;
    vertexCount = vertices;
    primitiveCount = primitives;
}

void Assembly::pad() {
    std::fill_n(&vertexIndices[vertexCount], kMaxLanes, vertexIndices[vertexCount - 1]);
    std::fill_n(&instanceIndices[vertexCount], kMaxLanes, instanceIndices[vertexCount - 1]);
    std::fill_n(&corners[primitiveCount], kMaxLanes, corners[primitiveCount - 1]);
}

}  // namespace baton::raster

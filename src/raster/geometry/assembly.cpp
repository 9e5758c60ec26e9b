#include "raster/geometry/assembly.hpp"

#include <numeric>

namespace baton::raster {

void Assembly::assemble(const Piece& piece, PrimitiveList::Form form, LocalTally& tally) {
    const Topology topology = topologyOf(*piece.job);

    vertexCount = 0;
    primitives.start(
        form, form == PrimitiveList::Form::Corners ? topology.cornerCount : topology.vertexCount);

    withIndices(*piece.job, [&](const auto& indices) {
        for (uint32_t i = 0; i < piece.instanceCount; ++i) {
            const uint32_t firstVertex = vertexCount;

            addInstance(piece, form, indices, tally);
            std::fill(&instanceIndices[firstVertex], &instanceIndices[vertexCount],
                      piece.job->range.firstInstance + piece.firstInstance + i);
        }
    });

    tally.add(kInputPrimitives, primitives.count);
    tally.add(kVertexInvocations, vertexCount);

    if (vertexCount != 0) {
        std::fill_n(&vertexIndices[vertexCount], kMaxLanes, vertexIndices[vertexCount - 1]);
        std::fill_n(&instanceIndices[vertexCount], kMaxLanes, instanceIndices[vertexCount - 1]);
    }
}

template <typename Indices>
void Assembly::addInstance(const Piece& piece, PrimitiveList::Form form, const Indices& indices,
                           LocalTally& tally) {
    const Job& job = *piece.job;
    const Topology topology = topologyOf(job);
    const bool provokesWithLast = job.plan->state->provokesWithLast;
    const auto offset = static_cast<uint32_t>(job.range.vertexOffset);

    // Locals, which the stores below cannot alias.
    const Indices source = indices;
    const uint32_t firstVertex = vertexCount;
    uint32_t vertices = vertexCount;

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

    const auto addPlainTriangles = [&](uint32_t runStart, uint32_t first, uint32_t end,
                                       uint32_t id) {
        uint16_t* added = &primitives.vertices[3 * primitives.count];

        for (uint32_t position = runStart + 3 * first; position != runStart + 3 * end; ++position) {
            *added++ = place(position);
        }
        std::iota(&primitives.ids[primitives.count],
                  &primitives.ids[primitives.count + end - first], id);
        primitives.count += end - first;
    };

    const auto addRun = [&](uint32_t runStart, uint32_t first, uint32_t end, uint32_t id) {
        for (uint32_t primitive = first; primitive < end; ++primitive) {
            uint16_t* added = primitives.add(id++, primitive != 0 && topology.step == 1);
            const auto corners = topology.cornersOf(primitive, provokesWithLast);

            const uint32_t next = runStart + primitive * topology.step + topology.vertexCount;
            const bool isLast =
                topology.kind == VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY &&
                (job.range.count - next < 2 || source.endOfRun(next, next + 2) != next + 2);

            for (uint32_t vertex = 0; vertex < primitives.vertexCount; ++vertex) {
                added[vertex] = place(runStart + (form == PrimitiveList::Form::Corners
                                                      ? corners[vertex]
                                                      : topology.vertexOf(primitive, vertex, isLast,
                                                                          provokesWithLast)));
            }
        }
    };

    IndexCursor cursor = piece.start;
    const bool isPlain = topology.kind == VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST &&
                         (!provokesWithLast || form == PrimitiveList::Form::AllVertices);

    tally.add(kInputVertices,
              isPlain ? cursor.advance(source, topology, piece.endPosition, addPlainTriangles)
                      : cursor.advance(source, topology, piece.endPosition, addRun));
    vertexCount = vertices;
}

}  // namespace baton::raster

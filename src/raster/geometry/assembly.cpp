#include "raster/geometry/assembly.hpp"

#include <numeric>

namespace baton::raster {

// Gives the vertices of one instance their places among those to be shaded.
template <typename Indices>
struct Placer {
    [[gnu::always_inline]] uint16_t place(uint32_t position) {
        const uint32_t index = indices[position] + offset;

        if (shares()) {
            return static_cast<uint16_t>(finder.find(index, count, vertexIndices));
        }
        vertexIndices[count] = index;
        return static_cast<uint16_t>(count++);
    }

    // Without indices, a list shares no vertex and needs no table.
    bool shares() const { return !std::is_same_v<Indices, CountedIndices> || !isList; }

    Indices indices;
    uint32_t offset;
    bool isList;
    uint32_t* vertexIndices;
    uint64_t count;
    PlaceTable::Finder finder;
};

namespace {

// The placer is a copy, which stays in registers. Returns its new count.
template <uint32_t kCorners, typename Indices>
[[gnu::noinline]] uint64_t placeCorners(Placer<Indices> placer, uint32_t position, uint32_t count,
                                        uint16_t* corners) {
    for (; count != 0; --count, corners += 3) {
#pragma GCC unroll 3
        for (uint32_t corner = 0; corner < kCorners; ++corner) {
            corners[corner] = placer.place(position++);
        }
    }
    return placer.count;
}

// For a list whose vertices are its corners, in their order.
template <typename Indices>
void addPlainPrimitives(Placer<Indices>& placer, uint32_t position, uint32_t count,
                        uint32_t firstId, PrimitiveList& primitives) {
    const uint32_t first = std::exchange(primitives.count, primitives.count + count);
    uint16_t* corners = &primitives.vertices[size_t{3} * first];

    if (primitives.vertexCount == 3) {
        placer.count = placeCorners<3>(placer, position, count, corners);
    } else if (primitives.vertexCount == 2) {
        placer.count = placeCorners<2>(placer, position, count, corners);
        std::fill_n(&primitives.continuesStrips[first], count, false);
    } else {
        placer.count = placeCorners<1>(placer, position, count, corners);
    }
    std::iota(&primitives.ids[first], &primitives.ids[first + count], firstId);
}

}  // namespace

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
    const bool isList = topology.step == topology.vertexCount;

    Placer<Indices> placer{indices, static_cast<uint32_t>(job.range.vertexOffset), isList,
                           vertexIndices.data(), vertexCount};
    if (placer.shares()) {
        placer.finder = places_.start();
    }

    const auto addPlainRun = [&](uint32_t runStart, uint32_t first, uint32_t end, uint32_t id) {
        addPlainPrimitives(placer, runStart + first * topology.step, end - first, id, primitives);
    };

    const auto addRun = [&](uint32_t runStart, uint32_t first, uint32_t end, uint32_t id) {
        for (uint32_t primitive = first; primitive < end; ++primitive) {
            uint16_t* added = primitives.add(id++, primitive != 0 && topology.step == 1);
            const auto corners = topology.cornersOf(primitive, provokesWithLast);

            const uint32_t next = runStart + primitive * topology.step + topology.vertexCount;
            const bool isLast =
                topology.kind == VK_PRIMITIVE_TOPOLOGY_TRIANGLE_STRIP_WITH_ADJACENCY &&
                (job.range.count - next < 2 || indices.endOfRun(next, next + 2) != next + 2);

            for (uint32_t vertex = 0; vertex < primitives.vertexCount; ++vertex) {
                added[vertex] =
                    placer.place(runStart + (form == PrimitiveList::Form::Corners
                                                 ? corners[vertex]
                                                 : topology.vertexOf(primitive, vertex, isLast,
                                                                     provokesWithLast)));
            }
        }
    };

    IndexCursor cursor = piece.start;
    const bool isPlain = isList && topology.step == topology.cornerCount &&
                         primitives.stride == 3 &&
                         (!provokesWithLast || form == PrimitiveList::Form::AllVertices);

    tally.add(kInputVertices,
              isPlain ? cursor.advance(indices, topology, piece.endPosition, addPlainRun)
                      : cursor.advance(indices, topology, piece.endPosition, addRun));
    vertexCount = static_cast<uint32_t>(placer.count);
}

}  // namespace baton::raster

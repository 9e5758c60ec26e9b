#pragma once

#include <cstring>
#include <limits>

#include "raster/geometry/topology.hpp"
#include "raster/job.hpp"

namespace baton::raster {

// The indices of a draw, by their position in it.
template <typename Index>
class StoredIndices {
public:
    explicit StoredIndices(const Job& job)
        : restarts_(job.plan->state->restartsPrimitives && !job.plan->program->tessellates()) {
        const IndexBuffer& buffer = job.inputs->indices;
        const uint64_t skipped = std::min<uint64_t>(job.range.firstIndex, buffer.count);

        address_ = buffer.address + skipped * sizeof(Index);
        count_ = buffer.count - skipped;
    }

    uint32_t operator[](uint32_t position) const {
        Index index = 0;

        if (position < count_) [[likely]] {
            std::memcpy(&index, address_ + size_t{position} * sizeof(Index), sizeof(Index));
        }
        return index;
    }

    // The position of the next restart, or `end`.
    uint32_t endOfRun(uint32_t position, uint32_t end) const {
        if (!restarts_) {
            return end;
        }
        while (position < end && (*this)[position] != std::numeric_limits<Index>::max()) {
            ++position;
        }
        return position;
    }

private:
    const std::byte* address_;
    uint64_t count_;
    bool restarts_;
};

struct CountedIndices {
    uint32_t operator[](uint32_t position) const { return position; }
    uint32_t endOfRun(uint32_t /*position*/, uint32_t end) const { return end; }
};

template <typename Action>
void withIndices(const Job& job, const Action& action) {
    switch (job.inputs->indices.indexBytes) {
        case 0:
            return action(CountedIndices{});
        case 1:
            return action(StoredIndices<uint8_t>(job));
        case 2:
            return action(StoredIndices<uint16_t>(job));
        default:
            return action(StoredIndices<uint32_t>(job));
    }
}

// Tessellation takes patches, whatever the state says.
inline Topology topologyOf(const Job& job) {
    const State& state = *job.plan->state;

    return Topology::of(
        job.plan->program->tessellates() ? VK_PRIMITIVE_TOPOLOGY_PATCH_LIST : state.topology,
        std::clamp(state.patchVertexCount, 1U, shader::kMaxPatchVertices));
}

// A place in one instance of a draw.
struct IndexCursor {
    uint32_t position = 0;
    // Just after the last restart.
    uint32_t runStart = 0;
    uint32_t primitiveId = 0;

    // Moves to `end`, and calls `visit(runStart, firstPrimitive, endPrimitive, firstId)` for the
    // primitives of each run whose last index it passes. Returns how many indices were no restart.
    template <typename Indices, typename Visit>
    uint32_t advance(const Indices& indices, const Topology& topology, uint32_t end,
                     const Visit& visit) {
        uint32_t vertexCount = 0;

        while (position < end) {
            const uint32_t runEnd = indices.endOfRun(position, end);
            const uint32_t first = topology.primitivesIn(position - runStart);
            const uint32_t last = topology.primitivesIn(runEnd - runStart);

            visit(runStart, first, last, primitiveId);
            primitiveId += last - first;
            vertexCount += runEnd - position;
            position = runEnd;

            if (runEnd < end) {
                runStart = ++position;
            }
        }
        return vertexCount;
    }
};

}  // namespace baton::raster

// Fills the input rows of a vertex stage's records.
#pragma once

#include "raster/routines.hpp"
#include "raster/simd/quads.hpp"

namespace baton::raster::BATON_SIMD_NAMESPACE {

BATON_SIMD_INLINE uint32_t partOfVertex(uint32_t vertex) {
    return vertex % kMaxLanes / kLanes;
}

// For the elements near or past the end of the binding, which cannot be read as 16 bytes.
[[gnu::noinline]] inline Texels fetchCarefully(const VertexAttribute& attribute,
                                               const uint32_t* elements) {
    Quad fetched[kLanes]{};

    for (uint32_t lane = 0; lane < kLanes; ++lane) {
        const uint64_t offset = uint64_t{elements[lane]} * attribute.strideBytes;

        if (offset + attribute.format->blockBytes <= attribute.sizeBytes) {
            std::memcpy(&fetched[lane], attribute.address + offset, attribute.format->blockBytes);
        }
    }
    return loadStructures([&](uint32_t lane) { return &fetched[lane]; });
}

// How many elements can be read as 16 bytes.
inline uint32_t plainElementCount(const VertexAttribute& attribute) {
    if (attribute.sizeBytes < sizeof(Quad)) {
        return 0;
    }
    if (attribute.strideBytes == 0) {
        return UINT32_MAX;
    }
    const uint64_t count = (attribute.sizeBytes - sizeof(Quad)) / attribute.strideBytes + 1;
    return static_cast<uint32_t>(lesser<uint64_t>(count, UINT32_MAX));
}

inline void divideInstances(const uint32_t* instances, uint32_t firstInstance, uint32_t divisor,
                            uint32_t* elements) {
    for (uint32_t lane = 0; lane < kLanes; ++lane) {
        elements[lane] =
            firstInstance + (divisor != 0 ? (instances[lane] - firstInstance) / divisor : 0);
    }
}

// Most attributes are floats already, and need only their missing components.
BATON_SIMD_INLINE Texels decodeAttribute(const format::FormatInfo& format, Texels stored) {
    if (format.components[0].bits != 32) {
        return decodeAny(format, stored);
    }

    unrolled<4>([&]<uint32_t kIndex>() BATON_SIMD_LAMBDA {
        if (4 * kIndex >= format.blockBytes) {
            stored.part[kIndex] = splat(missingComponent(format, kIndex));
        }
    });
    return stored;
}

BATON_SIMD_INLINE Texels loadElements(const VertexAttribute& attribute, uint32_t plainCount,
                                      const uint32_t* elements) {
    const std::byte* address = attribute.address;
    const size_t stride = attribute.strideBytes;
    const Words numbers = loadVector(elements);

    if (lanesBelow(numbers, plainCount) != kAllLanes) {
        return fetchCarefully(attribute, elements);
    }
    if (attribute.isPerInstance && lanesEqual(numbers, elements[0]) == kAllLanes) {
        const Words one = repeatQuad(address + elements[0] * stride);
        return {{spread<0>(one), spread<1>(one), spread<2>(one), spread<3>(one)}};
    }
    return loadStructures([&](uint32_t lane)
                              BATON_SIMD_LAMBDA { return address + elements[lane] * stride; });
}

inline void fetchAttribute(const Job& job, const VertexAttribute& attribute,
                           const VertexRecords& batch, const uint32_t* indices) {
    const Row* rows = &job.plan->program->vertex().interface.inputRows[4 * attribute.location];
    const uint32_t plainCount = plainElementCount(attribute);

    for (uint32_t first = 0; first < batch.count; first += kLanes) {
        const uint32_t* elements = indices + first;
        uint32_t divided[kLanes];

        if (attribute.isPerInstance && attribute.divisor != 1) {
            divideInstances(elements, job.range.firstInstance, attribute.divisor, divided);
            elements = divided;
        }

        Texels values =
            decodeAttribute(*attribute.format, loadElements(attribute, plainCount, elements));

        LaneWords* record = batch.recordOf(first);
#pragma GCC unroll 4
        for (uint32_t index = 0; index < 4; ++index) {
            if (rows[index] != 0) {
                storePart(record[rows[index]], partOfVertex(first), values.part[index]);
            }
        }
    }
}

inline void fetchVertices(const Job& job, const VertexRecords& batch, const uint32_t* vertexIndices,
                          const uint32_t* instanceIndices) {
    const Stage& stage = job.plan->program->vertex();

    for (uint32_t first = 0; first < batch.count; first += kMaxLanes) {
        LaneWords* record = batch.recordOf(first);
        const LaneMask active = firstLanes(batch.count - first);

        new (record) shader::RecordHeader{active, active, nullptr};
        if (const Row row = stage.input(shader::kSlotVertexIndex)) {
            std::memcpy(&record[row], vertexIndices + first, sizeof(LaneWords));
        }
        if (const Row row = stage.input(shader::kSlotInstanceIndex)) {
            std::memcpy(&record[row], instanceIndices + first, sizeof(LaneWords));
        }
    }

    for (const VertexAttribute& attribute : job.inputs->attributes) {
        fetchAttribute(job, attribute, batch,
                       attribute.isPerInstance ? instanceIndices : vertexIndices);
    }
}

}  // namespace baton::raster::BATON_SIMD_NAMESPACE

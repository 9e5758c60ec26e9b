// What queries count.
#pragma once

#include <array>
#include <cstdint>

namespace baton {

// The first eleven are in the order of Vulkan's pipeline statistics.
enum Statistic : uint32_t {
    kInputVertices,
    kInputPrimitives,
    kVertexInvocations,
    kGeometryInvocations,
    kGeometryPrimitives,
    kClippingInvocations,
    kClippingPrimitives,
    kFragmentInvocations,
    kControlPatches,
    kEvaluationInvocations,
    kComputeInvocations,
    kSamplesPassed,
    // One of each of these for each vertex stream.
    kPrimitivesGenerated,
    kPrimitivesWritten = kPrimitivesGenerated + 4,
    kPrimitivesNeeded = kPrimitivesWritten + 4,
    kStatisticCount = kPrimitivesNeeded + 4,
};

using Statistics = std::array<uint64_t, kStatisticCount>;

}  // namespace baton

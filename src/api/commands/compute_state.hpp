#pragma once

#include <array>
#include <span>

#include "shader/kernel.hpp"
#include "shader/limits.hpp"

namespace baton::api {

class Pipeline;

// What is bound while a command buffer records. Each dispatch takes a copy of what it needs.
struct ComputeState {
    const Pipeline* pipeline = nullptr;

    uint32_t boundSetMask = 0;
    std::array<const std::byte*, shader::kMaxDescriptorSets> sets{};
    std::array<const uint32_t*, shader::kMaxDescriptorSets> dynamicOffsets{};

    // The latest set of pushed descriptors, which the next push starts from.
    std::span<const std::byte> pushedSet;

    std::array<std::byte, shader::kMaxPushConstantBytes> pushConstants{};

    void bindSet(uint32_t index, const std::byte* bytes, const uint32_t* offsets) {
        boundSetMask |= 1U << index;
        sets[index] = bytes;
        dynamicOffsets[index] = offsets;
    }
};

}  // namespace baton::api

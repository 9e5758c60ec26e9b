#pragma once

#include <array>
#include <span>

#include "shader/kernel.hpp"
#include "shader/limits.hpp"

namespace baton::api {

class CommandBuffer;
class Pipeline;

// What is bound at one bind point while a command buffer records. Each dispatch or draw takes a
// copy of what it needs.
struct Bindings {
    // Fails the recording if no pipeline is bound, or a set that it uses is not: that would crash a
    // worker, far from the mistake.
    const Pipeline& usablePipeline(CommandBuffer& commandBuffer, const char* call) const;

    // For the bound pipeline. What it points to lasts as long as the commands do.
    shader::Resources snapshot(CommandBuffer& commandBuffer) const;

    void bindSet(uint32_t index, const std::byte* bytes, const uint32_t* offsets) {
        boundSetMask |= 1U << index;
        sets[index] = bytes;
        dynamicOffsets[index] = offsets;
    }

    const Pipeline* pipeline = nullptr;

    uint32_t boundSetMask = 0;
    std::array<const std::byte*, shader::kMaxDescriptorSets> sets{};
    std::array<const uint32_t*, shader::kMaxDescriptorSets> dynamicOffsets{};

    // The latest set of pushed descriptors, which the next push starts from.
    std::span<const std::byte> pushedSet;

    std::array<std::byte, shader::kMaxPushConstantBytes> pushConstants{};

    // The checker sets these before each dispatch and draw.
    shader::HelperFunction probe = nullptr;
    const void* probeSubject = nullptr;
};

}  // namespace baton::api

// The words that give a compute shader its sizes and strides at run time.
//
// Code of the first tier lists them. Once it has run for long enough with the same values, the
// driver has the shader compiled again for those. Both tiers give the same bits.
#pragma once

#include <array>
#include <cstdint>

namespace baton::shader {

enum class Tier : uint32_t {
    Only,   // It is never replaced.
    First,  // It may be slow, if the shader is large.
    Hot,
};

struct Parameter {
    static constexpr uint16_t kPushConstants = 1;
    // A power of two above every workgroup id, along the axis that takes the place of the offset.
    static constexpr uint16_t kGroupLimit = 2;
    // Plus the index of a uniform buffer or an inline block in the PipelineLayout.
    static constexpr uint16_t kFirstBinding = 3;

    bool operator==(const Parameter&) const = default;

    uint16_t source = 0;
    uint16_t offsetBytes = 0;
};

struct KnownParameter {
    Parameter place;
    uint32_t value = 0;
};

inline constexpr uint32_t kMaxParameters = 64;

struct HotPlan {
    // A rough time for compiling the hot tier. With zero, there is nothing to gain from one.
    uint32_t compileUs = 0;
    uint32_t parameterCount = 0;
    std::array<Parameter, kMaxParameters> parameters{};
};

}  // namespace baton::shader

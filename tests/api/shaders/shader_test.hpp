// A fixture that runs GLSL at one vector width.
#pragma once

#include <bit>
#include <random>

#include "support/test.hpp"

namespace baton::test {

using Words = std::vector<uint32_t>;

class ShaderTest : public testing::TestWithParam<uint32_t> {
protected:
    static uint32_t width() { return GetParam(); }

    // The source follows a preamble that enables the extensions and declares `uint inputs[]` at
    // binding 0, `uint outputs[]` at binding 1, and `gid` and `lid` for the invocation's indices.
    // The outputs start as zero.
    Words run(const std::string& source, const Words& inputs, size_t outputWords,
              uint32_t groupCount = 1) const;

    VkPhysicalDeviceShaderAtomicFloatFeaturesEXT floatAdd{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_ATOMIC_FLOAT_FEATURES_EXT};
    VkPhysicalDeviceShaderAtomicFloat2FeaturesEXT floatMinMax{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SHADER_ATOMIC_FLOAT_2_FEATURES_EXT,
        .pNext = &floatAdd};
    VkPhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR explicitLayout{
        .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_WORKGROUP_MEMORY_EXPLICIT_LAYOUT_FEATURES_KHR,
        .pNext = &floatMinMax};

    // Without robust access, as most programs run. The compiler's own tests cover it.
    Device device{{.settings = {{"BATON_VECTOR_WIDTH", std::to_string(width())}},
                   .moreFeatures = &explicitLayout,
                   .editFeatures = [](Features& features) {
                       features.core.features.robustBufferAccess = VK_FALSE;
                   }}};
};

#define AT_EACH_WIDTH(Suite)                                          \
    INSTANTIATE_TEST_SUITE_P(Width, Suite, testing::Values(4, 8, 16), \
                             testing::PrintToStringParamName())

Words randomWords(size_t count, uint32_t seed = 1);

template <typename Formula>
Words tabulate(size_t count, const Formula& formula) {
    Words words(count);
    for (uint32_t i = 0; i < count; ++i) {
        words[i] = formula(i);
    }
    return words;
}

inline uint32_t bitsOf(float value) {
    return std::bit_cast<uint32_t>(value);
}

inline float floatOf(uint32_t bits) {
    return std::bit_cast<float>(bits);
}

}  // namespace baton::test

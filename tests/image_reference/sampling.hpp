#pragma once

#include <optional>

#include "image_reference/texels.hpp"

namespace baton::test {

// A view and its contents.
struct ModelImage {
    const format::FormatInfo* format;
    VkImageViewType type;
    VkExtent3D extent;
    uint32_t layerCount = 1;
    uint32_t levelCount = 1;
    VkComponentMapping components{};
    std::vector<Bytes> levels;  // Packed tightly.

    // The depth counts layers too.
    VkExtent3D extentOf(uint32_t level) const;
    size_t blockCount(uint32_t level) const;
    uint32_t axisCount() const;
    bool isCube() const;

    // Before the swizzle.
    Value texel(uint32_t level, uint32_t x, uint32_t y, uint32_t z) const;
    Value swizzle(const Value& value) const;
};

struct ModelSampler {
    VkSamplerCreateInfo info;
    VkSamplerReductionMode reductionMode;
    Value customBorder{};
};

struct SampleOperands {
    std::array<float, 3> coordinate{};
    float layer = 0;
    float lod = 0;
    std::array<int32_t, 3> offset{};
    std::optional<float> reference;
    std::optional<std::array<std::array<float, 3>, 2>> gradients;
    std::optional<uint32_t> gatherComponent;
};

ModelImage randomModelImage(Random& random, const format::FormatInfo& format, VkImageViewType type);

// Valid for the image. Its coordinates are normalised.
ModelSampler randomModelSampler(Random& random, const ModelImage& image);

// A coordinate, layer, level of detail and, except for a cube, offset. None lies so near a step
// between texels or levels that single precision could fall on the other side.
SampleOperands randomSampleOperands(Random& random, const ModelImage& image);

std::array<std::array<float, 3>, 2> randomGradients(Random& random);

// What the gradients ask for, before any bias or clamp.
double detailOfGradients(const ModelImage& image, const ModelSampler& sampler,
                         const SampleOperands& operands);

Value sampleModel(const ModelImage& image, const ModelSampler& sampler,
                  const SampleOperands& operands);

}  // namespace baton::test

#include <algorithm>
#include <bit>

#include "format/image_layout.hpp"
#include "image_reference/sampling.hpp"

namespace baton::test {
namespace {

using format::blocksIn;

template <class Enum>
Enum randomEnum(Random& random, Enum last) {
    return static_cast<Enum>(randomInt(random, 0, last));
}

// An odd multiple of 1/512, so its product with a small size is exact and never a half or whole.
float randomFraction(Random& random, int32_t low, int32_t high) {
    return static_cast<float>(2 * randomInt(random, low * 256, high * 256 - 1) + 1) / 512;
}

}  // namespace

VkExtent3D ModelImage::extentOf(uint32_t level) const {
    return {std::max(extent.width >> level, 1U), std::max(extent.height >> level, 1U),
            std::max(extent.depth >> level, 1U) * layerCount};
}

size_t ModelImage::blockCount(uint32_t level) const {
    const VkExtent3D size = extentOf(level);
    return size_t{blocksIn(size.width, format->blockWidth)} *
           blocksIn(size.height, format->blockHeight) * size.depth;
}

uint32_t ModelImage::axisCount() const {
    if (type == VK_IMAGE_VIEW_TYPE_1D || type == VK_IMAGE_VIEW_TYPE_1D_ARRAY) {
        return 1;
    }
    return type == VK_IMAGE_VIEW_TYPE_3D ? 3 : 2;
}

bool ModelImage::isCube() const {
    return type == VK_IMAGE_VIEW_TYPE_CUBE || type == VK_IMAGE_VIEW_TYPE_CUBE_ARRAY;
}

Value ModelImage::texel(uint32_t level, uint32_t x, uint32_t y, uint32_t z) const {
    const VkExtent3D size = extentOf(level);
    const uint32_t width = format->blockWidth;
    const uint32_t height = format->blockHeight;
    const size_t row = z * blocksIn(size.height, height) + y / height;
    const size_t block = row * blocksIn(size.width, width) + x / width;
    return decodeTexel(*format, &levels.at(level).at(block * format->blockBytes),
                       y % height * width + x % width);
}

Value ModelImage::swizzle(const Value& value) const {
    const auto choose = [&value](VkComponentSwizzle source, size_t own) {
        return std::array{value[own], 0.0, 1.0, value[0], value[1], value[2], value[3]}.at(source);
    };
    return {choose(components.r, 0), choose(components.g, 1), choose(components.b, 2),
            choose(components.a, 3)};
}

ModelImage randomModelImage(Random& random, const format::FormatInfo& format,
                            VkImageViewType type) {
    ModelImage image{.format = &format, .type = type};
    const auto side = [&](uint32_t axis, int32_t largest) -> uint32_t {
        return axis < image.axisCount() ? randomInt(random, 1, largest) : 1;
    };

    image.extent = {side(0, 21), side(1, 12), side(2, 6)};
    image.layerCount = type >= VK_IMAGE_VIEW_TYPE_1D_ARRAY ? randomInt(random, 1, 3) : 1;
    if (image.isCube()) {
        image.extent.width = image.extent.height;
        image.layerCount *= 6;
    }
    if (random() % 3 != 0) {
        image.levelCount =
            std::bit_width(image.extent.width | image.extent.height | image.extent.depth);
    }
    if (format.isColor() && random() % 4 == 0) {
        const auto source = [&] { return randomEnum(random, VK_COMPONENT_SWIZZLE_A); };
        image.components = {source(), source(), source(), source()};
    }

    for (uint32_t level = 0; level < image.levelCount; ++level) {
        image.levels.push_back(randomTexels(random, format, image.blockCount(level)));
    }
    return image;
}

ModelSampler randomModelSampler(Random& random, const ModelImage& image) {
    const bool isInteger = image.format->isInteger();
    const auto filter = [&] {
        return randomEnum(random, isInteger ? VK_FILTER_NEAREST : VK_FILTER_LINEAR);
    };
    const auto mode = [&] {
        return randomEnum(random, VK_SAMPLER_ADDRESS_MODE_MIRROR_CLAMP_TO_EDGE);
    };

    ModelSampler sampler{.info = {
                             .sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                             .magFilter = filter(),
                             .minFilter = filter(),
                             .mipmapMode = static_cast<VkSamplerMipmapMode>(filter()),
                             .addressModeU = mode(),
                             .addressModeV = mode(),
                             .addressModeW = mode(),
                             .mipLodBias = static_cast<float>(randomInt(random, -4, 4)) / 4,
                             .compareOp = randomEnum(random, VK_COMPARE_OP_ALWAYS),
                             .minLod = random() % 4 == 0 ? 0.75F : -1.0F,
                             .maxLod = random() % 4 == 0 ? 1.25F : VK_LOD_CLAMP_NONE,
                         }};
    sampler.info.borderColor =
        static_cast<VkBorderColor>(2 * randomInt(random, 0, 2) + (isInteger ? 1 : 0));
    if (!isInteger && random() % 4 == 0) {
        sampler.reductionMode = randomEnum(random, VK_SAMPLER_REDUCTION_MODE_MAX);
    }
    return sampler;
}

SampleOperands randomSampleOperands(Random& random, const ModelImage& image) {
    SampleOperands operands{.layer = randomFraction(random, -1, 4),
                            .lod = randomFraction(random, -2, 5)};

    if (image.isCube()) {
        for (float& component : operands.coordinate) {
            component = randomFraction(random, -2, 2);
        }
        operands.coordinate.at(random() % 3) = random() % 2 == 0 ? 2 : -2;
        return operands;
    }

    for (uint32_t axis = 0; axis < image.axisCount(); ++axis) {
        operands.coordinate[axis] =
            random() % 2 == 0 ? randomFraction(random, 0, 1) : randomFraction(random, -3, 3);
        operands.offset[axis] = randomInt(random, -8, 7);
    }
    return operands;
}

std::array<std::array<float, 3>, 2> randomGradients(Random& random) {
    std::array<std::array<float, 3>, 2> gradients{};
    const auto scale = static_cast<float>(1 << randomInt(random, 0, 5));
    for (auto& gradient : gradients) {
        for (float& component : gradient) {
            component = randomFraction(random, -1, 1) / scale;
        }
    }
    return gradients;
}

}  // namespace baton::test

// Blits, resolves and depth clears.
#include <algorithm>
#include <cmath>

#include "images.hpp"

namespace baton::test {
namespace {

using format::FormatInfo;
using format::Numeric;

constexpr VkImageAspectFlags kColorAspect = VK_IMAGE_ASPECT_COLOR_BIT;
constexpr VkImageAspectFlags kDepthAspect = VK_IMAGE_ASPECT_DEPTH_BIT;
constexpr VkImageAspectFlags kStencilAspect = VK_IMAGE_ASPECT_STENCIL_BIT;

using Corner = std::array<int32_t, 3>;

Corner cornerOf(const VkOffset3D& offset) {
    return {offset.x, offset.y, offset.z};
}

VkOffset3D endOf(const VkExtent3D& extent) {
    return std::bit_cast<VkOffset3D>(extent);
}

// Whether `stored` is `value`, saturated and then rounded to the nearest that the format holds.
bool isRoundedFrom(const FormatInfo& format, const Value& stored, const Value& value) {
    for (size_t index = 0; index < 4; ++index) {
        const int bits = format.components[index].bits;
        const double codes = std::ldexp(1, bits);
        double wanted = value[index];
        double step = 0;

        if (format.numeric == Numeric::Unorm || format.numeric == Numeric::Srgb) {
            wanted = std::clamp(wanted, 0.0, 1.0);
            step = (format.numeric == Numeric::Srgb ? 2.3 : 1) / (codes - 1);
        } else if (format.numeric == Numeric::Snorm) {
            wanted = std::clamp(wanted, -1.0, 1.0);
            step = 1 / (codes / 2 - 1);
        } else if (format.isInteger()) {
            const double lowest = format.numeric == Numeric::Sint ? -codes / 2 : 0;
            wanted = std::clamp(wanted, lowest, lowest + codes - 1);
        } else {
            wanted = format.numeric == Numeric::Ufloat ? std::max(wanted, 0.0) : wanted;
            step = std::abs(wanted) * std::ldexp(1, bits == 16 ? -10 : 5 - bits);
        }

        if (bits != 0 && !(std::abs(stored[index] - wanted) <= step / 2 + 2e-4)) {
            return false;
        }
    }
    return true;
}

class ImageBlits : public ImageTest {
protected:
    void SetUp() override {
        ImageTest::SetUp();
        SKIP_IF(!canDraw(), "there is no graphics queue");
    }

    ModelImage modelOf(const FormatInfo& format, VkImageViewType type, VkExtent3D extent,
                       uint32_t layers = 1) {
        ModelImage model{&format, type, extent, layers};
        model.levels = {randomTexels(random, format, model.blockCount(0))};
        return model;
    }

    ModelImage randomModel(const FormatInfo& format, bool is3D) {
        const auto side = [&](int32_t largest) -> uint32_t {
            return randomInt(random, 1, largest);
        };
        return is3D ? modelOf(format, VK_IMAGE_VIEW_TYPE_3D, {side(20), side(6), side(5)})
                    : modelOf(format, VK_IMAGE_VIEW_TYPE_2D_ARRAY, {side(40), side(9), 1}, 2);
    }

    // Not empty, and flipped along any axes.
    void chooseBounds(const ModelImage& model, VkOffset3D* bounds) {
        const Corner end = cornerOf(endOf(model.extent));
        std::array<Corner, 2> corners{};
        for (uint32_t axis = 0; axis < 3; ++axis) {
            const size_t low = axis < model.axisCount() ? random() % 2 : 0;
            corners[low][axis] = randomInt(random, 0, end[axis] / 3);
            corners[1 - low][axis] = end[axis] - randomInt(random, 0, end[axis] / 3);
        }
        bounds[0] = std::bit_cast<VkOffset3D>(corners[0]);
        bounds[1] = std::bit_cast<VkOffset3D>(corners[1]);
    }

    // Where the specification has a target texel sample, if it is in the region.
    static std::optional<SampleOperands> sourceOf(const VkImageBlit& region, const Corner& texel) {
        SampleOperands operands;
        for (size_t axis = 0; axis < 3; ++axis) {
            const double from = cornerOf(region.dstOffsets[0])[axis];
            const double share =
                (texel[axis] + 0.5 - from) / (cornerOf(region.dstOffsets[1])[axis] - from);
            if (share < 0 || share > 1) {
                return std::nullopt;
            }
            operands.coordinate[axis] = static_cast<float>(std::lerp(
                cornerOf(region.srcOffsets[0])[axis], cornerOf(region.srcOffsets[1])[axis], share));
        }
        return operands;
    }

    // On the line between two texels, a nearest filter may take either.
    static bool isSampledFrom(const ModelImage& source, VkFilter filter, const SampleOperands& at,
                              const FormatInfo& format, const Value& stored) {
        ModelSampler sampler{
            .info = {.magFilter = filter, .minFilter = filter, .unnormalizedCoordinates = VK_TRUE}};
        sampler.info.addressModeU = sampler.info.addressModeV = sampler.info.addressModeW =
            VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;

        for (uint32_t sides = 0; sides < (filter == VK_FILTER_NEAREST ? 8 : 1); ++sides) {
            SampleOperands nudged = at;
            for (uint32_t axis = 0; axis < 3; ++axis) {
                nudged.coordinate[axis] -= ((sides >> axis) & 1) != 0 ? 1e-4F : 0;
            }
            if (isRoundedFrom(format, stored, sampleModel(source, sampler, nudged))) {
                return true;
            }
        }
        return false;
    }

    void check(const ModelImage& source, const ModelImage& target, const VkImageBlit& region,
               VkFilter filter) {
        const Image from(device, source);
        const Image to(device, target);
        Commands commands(device);
        vkCmdBlitImage(commands, from, from.enter(commands, kSourceLayout), to,
                       to.enter(commands, kTargetLayout), 1, &region, filter);
        commands.run(queue);

        ModelImage result = target;
        result.levels = {to.download()};
        const auto [width, height, depth] = target.extent;
        for (uint32_t index = 0; index < target.blockCount(0); ++index) {
            const uint32_t x = index % width;
            const uint32_t y = index / width % height;
            const uint32_t slice = index / width / height;
            const uint32_t layer = slice / depth - region.dstSubresource.baseArrayLayer;

            auto at = sourceOf(region, cornerOf(endOf({x, y, slice % depth})));
            const Value stored = result.texel(0, x, y, slice);
            if (!at || layer >= region.dstSubresource.layerCount) {
                ASSERT_EQ(stored, target.texel(0, x, y, slice));
                continue;
            }
            at->layer = static_cast<float>(region.srcSubresource.baseArrayLayer + layer);
            ASSERT_TRUE(isSampledFrom(source, filter, *at, *target.format, stored))
                << source.format->name << " to " << target.format->name << " filter " << filter
                << " at " << x << " " << y << " " << slice;
        }
    }

    void checkRandomRegion(const FormatInfo& from, const FormatInfo& to) {
        const bool is3D = from.isColor() && random() % 3 == 0;
        const ModelImage source = randomModel(from, is3D);
        const ModelImage target = randomModel(to, is3D);

        const uint32_t layers = is3D ? 1 : randomInt(random, 1, 2);
        VkImageBlit region{.srcSubresource = {from.aspects, 0, source.layerCount - layers, layers},
                           .dstSubresource = {to.aspects, 0, 0, layers}};
        chooseBounds(source, region.srcOffsets);
        chooseBounds(target, region.dstOffsets);

        const bool isLinear = from.isColor() && !from.isInteger() && random() % 2 == 0;
        check(source, target, region, isLinear ? VK_FILTER_LINEAR : VK_FILTER_NEAREST);
    }

    static bool canBlit(const FormatInfo& from, const FormatInfo& to) {
        if (!from.isColor() || !to.isColor()) {
            return from.format == to.format;
        }
        return from.isInteger() ? from.numeric == to.numeric : !to.isInteger();
    }

    // Each sample is filled through an alias whose layers are the samples.
    void checkResolve(const FormatInfo& format, VkExtent3D extent) {
        const ModelImage samples = modelOf(format, VK_IMAGE_VIEW_TYPE_2D_ARRAY, extent, 8);
        const Image layers(device, samples);
        VkImageCreateInfo info = imageInfo(format.format, extent);
        info.arrayLayers = 2;
        ModelImage result = modelOf(format, VK_IMAGE_VIEW_TYPE_2D_ARRAY, extent, 2);
        const ModelImage before = result;
        const Image target(device, result);

        info.samples = VK_SAMPLE_COUNT_4_BIT;
        const auto source = device.create(vkCreateImage, vkDestroyImage, info);
        require(vkBindImageMemory(device, source, layers.memory(), 0));

        const VkImageResolve region{{kColorAspect, 0, 1, 1},
                                    {1, 0, 0},
                                    {kColorAspect, 0, 0, 1},
                                    {0, 1, 0},
                                    {extent.width - 1, extent.height - 1, 1}};

        // The transition may discard the samples, so they are written again after it.
        Commands transition(device);
        recordTransition(transition, source, VK_IMAGE_LAYOUT_UNDEFINED, kSourceLayout);
        transition.run(queue);
        layers.upload(samples.levels[0]);

        Commands commands(device);
        vkCmdResolveImage(commands, source, kSourceLayout, target,
                          target.enter(commands, kTargetLayout), 1, &region);
        commands.run(queue);

        result.levels = {target.download()};
        for (uint32_t index = 0; index < result.blockCount(0); ++index) {
            const uint32_t x = index % extent.width;
            const uint32_t y = index / extent.width % extent.height;
            const uint32_t layer = index / extent.width / extent.height;
            if (x == extent.width - 1 || y == 0 || layer == 1) {
                ASSERT_EQ(result.texel(0, x, y, layer), before.texel(0, x, y, layer));
                continue;
            }

            Value average{};
            for (uint32_t number = 0; number < 4; ++number) {
                const Value value =
                    samples.texel(0, x + 1, y - 1, format.isInteger() ? 4 : 4 + number);
                std::ranges::transform(average, value, average.begin(),
                                       [](double sum, double part) { return sum + part / 4; });
            }
            ASSERT_TRUE(isRoundedFrom(format, result.texel(0, x, y, 0), average)) << format.name;
        }
    }
};

TEST_F(ImageBlits, EveryFormatIsASourceAndEveryPlainOneATarget) {
    const auto sources = formatsWith(device, VK_FORMAT_FEATURE_BLIT_SRC_BIT);
    const auto targets = formatsWith(device, VK_FORMAT_FEATURE_BLIT_DST_BIT);
    const auto partner = [&](const auto& formats, const auto& isFit) -> const FormatInfo& {
        for (;;) {
            if (const FormatInfo* format = formats[random() % formats.size()]; isFit(*format)) {
                return *format;
            }
        }
    };

    for (const FormatInfo* from : sources) {
        // Random BC6H blocks put values near 65,504 beside values near zero.
        if (from->encoding == format::Encoding::Bc6) {
            const ModelImage source = modelOf(*from, VK_IMAGE_VIEW_TYPE_2D, {8, 8, 1});
            const VkImageSubresourceLayers layer{kColorAspect, 0, 0, 1};
            check(source,
                  modelOf(*format::findFormat(VK_FORMAT_R16G16B16_SFLOAT), source.type,
                          source.extent),
                  {layer, {{}, {8, 8, 1}}, layer, {{8, 0, 0}, {0, 8, 1}}}, VK_FILTER_NEAREST);
        } else if (from->encoding != format::Encoding::TwoPlanes) {
            checkRandomRegion(
                *from, partner(targets, [&](const FormatInfo& to) { return canBlit(*from, to); }));
        }
    }
    for (const FormatInfo* to : targets) {
        if (to->isColor()) {
            checkRandomRegion(*to, *to);
        }
    }
}

// The largest is shared among threads.
TEST_F(ImageBlits, HalveAndCopyPictures) {
    const VkImageSubresourceLayers layer{kColorAspect, 0, 0, 1};
    for (const VkFormat name : {VK_FORMAT_R8G8B8A8_UNORM, VK_FORMAT_B8G8R8A8_SRGB}) {
        const FormatInfo& format = *format::findFormat(name);
        for (const int32_t side : {1, 7, 37, name == VK_FORMAT_R8G8B8A8_UNORM ? 257 : 16}) {
            const auto size = static_cast<uint32_t>(side);
            const ModelImage source =
                modelOf(format, VK_IMAGE_VIEW_TYPE_2D, {2 * size + 1, 2 * size + 3, 1});
            const ModelImage target =
                modelOf(format, VK_IMAGE_VIEW_TYPE_2D, {size + 2, size + 1, 1});

            VkImageBlit region{layer,
                               {{1, 3, 0}, endOf(source.extent)},
                               layer,
                               {{1, 1, 0}, {side + 1, side + 1, 1}}};
            check(source, target, region, VK_FILTER_LINEAR);
            if (side < 100) {
                region.srcOffsets[1] = {1 + side, 3 + side, 1};
                std::swap(region.srcOffsets[0].y, region.srcOffsets[1].y);
                check(source, target, region, VK_FILTER_LINEAR);
            }
        }
    }
}

TEST_F(ImageBlits, ResolvesAverageTheSamplesOrTakeTheFirstInteger) {
    SKIP_UNDER_VALIDATION("the samples are filled through an alias");
    for (const FormatInfo* format : formatsWith(device, VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT)) {
        checkResolve(*format, {format->blockBytes == 4 ? 38U : 6U, 3, 1});
    }
    checkResolve(*format::findFormat(VK_FORMAT_R8G8B8A8_UNORM), {4, 2, 1});
}

TEST_F(ImageBlits, DepthAndStencilClearAndStretchApart) {
    for (const auto& [name, quarter] : {std::pair{VK_FORMAT_D16_UNORM_S8_UINT, 0x40004000U},
                                        {VK_FORMAT_D24_UNORM_S8_UINT, 0x400000},
                                        {VK_FORMAT_D32_SFLOAT_S8_UINT, 0x3E800000}}) {
        VkImageCreateInfo info = imageInfo(name, {6, 2, 1});
        info.arrayLayers = 2;
        const Image small(device, info);
        const Image large(device, imageInfo(name, {20, 4, 1}));

        Commands commands(device);
        const auto clear = [&](VkClearDepthStencilValue value, VkImageSubresourceRange range) {
            vkCmdClearDepthStencilImage(commands, small, small.enter(commands, kTargetLayout),
                                        &value, 1, &range);
        };
        clear({0, 0x105}, wholeRange(kDepthAspect | kStencilAspect));
        clear({0.25F, 9}, {kDepthAspect, 0, 1, 1, 1});
        clear({1, 7}, {kStencilAspect, 0, 1, 0, 1});

        const VkImageBlit2 region{.sType = VK_STRUCTURE_TYPE_IMAGE_BLIT_2,
                                  .srcSubresource = {kDepthAspect | kStencilAspect, 0, 1, 1},
                                  .srcOffsets = {{}, {6, 2, 1}},
                                  .dstSubresource = {kDepthAspect | kStencilAspect, 0, 0, 1},
                                  .dstOffsets = {{}, {20, 4, 1}}};
        const VkBlitImageInfo2 blit{VK_STRUCTURE_TYPE_BLIT_IMAGE_INFO_2,
                                    nullptr,
                                    small,
                                    small.enter(commands, kSourceLayout),
                                    large,
                                    large.enter(commands, kTargetLayout),
                                    1,
                                    &region,
                                    VK_FILTER_NEAREST};
        vkCmdBlitImage2(commands, &blit);
        commands.run(queue);

        Bytes stencils(12, std::byte{7});
        stencils.resize(24, std::byte{5});
        EXPECT_EQ(small.download(0, kStencilAspect), stencils) << name;
        const Bytes depths = small.download(0, kDepthAspect);
        std::vector<uint32_t> words(depths.size() / 8, 0);
        words.resize(depths.size() / 4, quarter);
        EXPECT_EQ(depths, bytesOf(words)) << name;

        EXPECT_EQ(large.download(0, kStencilAspect), Bytes(80, std::byte{5})) << name;
        EXPECT_EQ(large.download(0, kDepthAspect),
                  bytesOf(std::vector(depths.size() * 80 / 96, quarter)))
            << name;
    }
}

// The one command would filter 2^38 texels.
TEST_F(ImageBlits, ALongOneIsReportedAndStoppedByDeviceLoss) {
    SKIP_UNDER_VALIDATION("the regions overlap");
    SKIP_UNDER_SCHEDULE("the blit must start unasked");
    const Image source(device, imageInfo(VK_FORMAT_R8_UNORM, {3, 3, 1}));
    const Image target(device, imageInfo(VK_FORMAT_R8_UNORM, {2048, 2048, 1}));
    const VkImageSubresourceLayers layer{kColorAspect, 0, 0, 1};
    const std::vector regions(1 << 16,
                              VkImageBlit{layer, {{}, {3, 3, 1}}, layer, {{}, {2048, 2048, 1}}});

    Commands commands(device);
    vkCmdBlitImage(commands, source, source.enter(commands, kSourceLayout), target,
                   target.enter(commands, kTargetLayout), regions.size(), regions.data(),
                   VK_FILTER_LINEAR);
    expectReportedAndStopped(commands, "vkCmdBlitImage");
}

}  // namespace
}  // namespace baton::test

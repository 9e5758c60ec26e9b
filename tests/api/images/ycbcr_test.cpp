// Multi-planar images: their planes as copies and views see them, and the conversion to RGB.
#include "kernel.hpp"

namespace baton::test {
namespace {

using format::FormatInfo;
using format::kPlaneAspects;

class Ycbcr : public ImageShaderTest {
protected:
    static constexpr VkExtent3D kExtent{8, 4, 1};

    std::vector<ModelImage> randomPlanes(const FormatInfo& format) {
        std::vector<ModelImage> planes;
        for (uint32_t index = 0; index < format.planes.count; ++index) {
            ModelImage plane{&format::aspectFormat(format, kPlaneAspects[index]),
                             VK_IMAGE_VIEW_TYPE_2D, kExtent};
            plane.extent.width /= index > 0 && !contains(format.name, "444") ? 2 : 1;
            plane.extent.height /= index > 0 && contains(format.name, "420") ? 2 : 1;
            plane.levels = {randomTexels(random, *plane.format, plane.blockCount(0))};
            planes.push_back(plane);
        }
        return planes;
    }

    // Each plane goes through an ordinary image.
    void fill(const Image& image, const std::vector<ModelImage>& planes) {
        for (size_t index = 0; index < planes.size(); ++index) {
            const Image plane(device, planes[index]);
            const VkImageCopy region{{VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                     {},
                                     {kPlaneAspects[index], 0, 0, 1},
                                     {},
                                     planes[index].extent};
            Commands commands(device);
            vkCmdCopyImage(commands, plane, plane.enter(commands, kSourceLayout), image,
                           image.enter(commands, kTargetLayout), 1, &region);
            commands.run(queue);
        }
    }

    static VkSamplerCreateInfo samplerInfo(VkFilter filter) {
        return {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
                .magFilter = filter,
                .minFilter = filter,
                .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
                .addressModeW = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE};
    }

    // Samples at `item.a.xy`.
    void sample(VkSamplerYcbcrConversionCreateInfo info, const std::vector<ModelImage>& planes,
                std::vector<Item>& items) {
        const Image image(device, imageInfo(info.format, kExtent, VK_IMAGE_USAGE_SAMPLED_BIT));
        fill(image, planes);

        info.sType = VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_CREATE_INFO;
        const auto conversion =
            device.create(vkCreateSamplerYcbcrConversion, vkDestroySamplerYcbcrConversion, info);
        const VkSamplerYcbcrConversionInfo link{VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_INFO,
                                                nullptr, conversion};
        VkImageViewCreateInfo viewInfo = image.viewInfo();
        VkSamplerCreateInfo filtering = samplerInfo(info.chromaFilter);
        viewInfo.pNext = filtering.pNext = &link;

        const auto view = image.view(viewInfo);
        const auto sampler = device.create(vkCreateSampler, vkDestroySampler, filtering);
        const std::vector<Resource> resources{{.type = VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER,
                                               .views = {view},
                                               .sampler = sampler,
                                               .isImmutable = true}};
        ImageKernel(device, "layout(binding = 1) uniform sampler2D source;",
                    "item.result = bits(textureLod(source, item.a.xy, 0));", resources)
            .run(items, resources, {&image});
    }
};

TEST_F(Ycbcr, EachPlaneIsFilteredWhereItsSamplesLie) {
    size_t formatCount = 0;
    for (const FormatInfo& format : format::supportedFormats()) {
        if (!format.isMultiPlanar()) {
            continue;
        }
        const std::vector<ModelImage> planes = randomPlanes(format);
        const bool isCosited = ++formatCount % 2 == 0;
        const auto location =
            isCosited ? VK_CHROMA_LOCATION_COSITED_EVEN : VK_CHROMA_LOCATION_MIDPOINT;

        std::vector<Item> items(40);
        for (Item& item : items) {
            std::ranges::copy(randomSampleOperands(random, planes[0]).coordinate, item.a.begin());
        }
        sample({.format = format.format,
                .xChromaOffset = location,
                .yChromaOffset = location,
                .chromaFilter = VK_FILTER_LINEAR},
               planes, items);

        for (const Item& item : items) {
            const auto planeAt = [&](const ModelImage& plane) {
                const bool movesAcross = isCosited && plane.extent.width < kExtent.width;
                const bool movesDown = isCosited && plane.extent.height < kExtent.height;
                return sampleModel(
                    plane, {samplerInfo(VK_FILTER_LINEAR)},
                    {.coordinate = {item.a[0] + (movesAcross ? 0.5F / kExtent.width : 0),
                                    item.a[1] + (movesDown ? 0.5F / kExtent.height : 0), 0}});
            };
            const Value wanted{planeAt(planes.back())[planes.size() == 2 ? 1 : 0],
                               planeAt(planes[0])[0], planeAt(planes[1])[0], 1};
            ASSERT_TRUE(isClose(fromBits(format, item.result), wanted, 1e-4)) << format.name;
        }
    }
    EXPECT_EQ(formatCount, 10U);
}

// The codes are those of the standards' full-strength colour bars.
TEST_F(Ycbcr, EachModelTurnsItsRedIntoRed) {
    struct Case {
        VkSamplerYcbcrModelConversion model;
        VkSamplerYcbcrRange range;
        std::array<uint8_t, 3> codes;
    };
    constexpr auto kNarrow = VK_SAMPLER_YCBCR_RANGE_ITU_NARROW;
    const FormatInfo& format = *format::findFormat(VK_FORMAT_G8_B8_R8_3PLANE_420_UNORM);

    for (const auto& [model, range, codes] :
         {Case{VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_601, kNarrow, {81, 90, 240}},
          Case{VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_709, kNarrow, {63, 102, 240}},
          Case{VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_2020, kNarrow, {74, 97, 240}},
          Case{VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_601,
               VK_SAMPLER_YCBCR_RANGE_ITU_FULL,
               {76, 85, 255}}}) {
        std::vector<ModelImage> planes = randomPlanes(format);
        for (size_t index = 0; index < 3; ++index) {
            std::ranges::fill(planes[index].levels[0], std::byte{codes[index]});
        }

        std::vector<Item> items(1);
        sample({.format = format.format, .ycbcrModel = model, .ycbcrRange = range}, planes, items);
        EXPECT_TRUE(isClose(fromBits(format, items[0].result), {1, 0, 0, 1}, 0.006)) << model;
    }
}

TEST_F(Ycbcr, APlaneHasAViewOfItsOwn) {
    const FormatInfo& format = *format::findFormat(VK_FORMAT_G8_B8R8_2PLANE_420_UNORM);
    const std::vector<ModelImage> planes = randomPlanes(format);
    VkImageCreateInfo info = imageInfo(format.format, kExtent, VK_IMAGE_USAGE_SAMPLED_BIT);
    info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
    const Image image(device, info);
    fill(image, planes);

    VkImageViewCreateInfo viewInfo = image.viewInfo();
    viewInfo.format = VK_FORMAT_R8G8_UNORM;
    viewInfo.subresourceRange.aspectMask = VK_IMAGE_ASPECT_PLANE_1_BIT;
    const auto view = image.view(viewInfo);
    const std::vector<Resource> resources{{VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE, {view}}};

    std::vector<Item> items{{.n = {3, 1}}};
    ImageKernel(device, "layout(binding = 1) uniform texture2D source;",
                "item.result = bits(texelFetch(source, item.n.xy, 0));", resources)
        .run(items, resources, {&image});
    EXPECT_EQ(items[0].result, toBits(format, planes[1].texel(0, 3, 1, 0)));
}

}  // namespace
}  // namespace baton::test

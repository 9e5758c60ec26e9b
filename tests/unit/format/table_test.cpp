#include <gtest/gtest.h>

#include <bitset>
#include <cstring>

#include "format/clear_color.hpp"
#include "format/image_layout.hpp"

namespace baton::format {
namespace {

uint64_t packed(VkFormat format, const VkClearColorValue& color) {
    uint64_t bits = 0;
    std::memcpy(&bits, packClearColor(*findFormat(format), color).data(), sizeof(bits));
    return bits;
}

TEST(FormatTable, ComponentsFitTheirTexelWithoutOverlapping) {
    for (const FormatInfo& format : supportedFormats()) {
        EXPECT_EQ(findFormat(format.format), &format);
        if (format.encoding != Encoding::Plain) {
            continue;
        }

        std::bitset<128> used;
        for (const auto [offset, bits] : format.components) {
            for (uint32_t bit = offset; bit < uint32_t{offset} + bits; ++bit) {
                ASSERT_FALSE(used[bit]) << format.name;
                ASSERT_EQ(bit / 32, offset / 32U) << format.name;
                used[bit] = true;
            }
        }
        const uint32_t padding = format.format == VK_FORMAT_X8_D24_UNORM_PACK32 ? 8 : 0;
        EXPECT_EQ(used.count() + padding, 8 * format.blockBytes) << format.name;
    }
}

TEST(FormatTable, LacksWhatIsNotImplemented) {
    for (const VkFormat format :
         {VK_FORMAT_UNDEFINED, VK_FORMAT_R64_UINT, VK_FORMAT_ASTC_4x4_SFLOAT_BLOCK,
          VK_FORMAT_G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16, VK_FORMAT_G8B8G8R8_422_UNORM,
          VK_FORMAT_MAX_ENUM}) {
        EXPECT_EQ(findFormat(format), nullptr) << format;
    }
}

// The first three are formats whose components vk.xml 1.3.239 misdescribes.
TEST(ClearColor, PacksKnownTexels) {
    EXPECT_EQ(packed(VK_FORMAT_B5G5R5A1_UNORM_PACK16, {{1, 0, 0, 0}}), 0x003EU);
    EXPECT_EQ(packed(VK_FORMAT_B10G11R11_UFLOAT_PACK32, {{1, 2, 0.5F, 0}}),
              0x3C0U | 0x400U << 11 | 0x1C0U << 22);
    EXPECT_EQ(findFormat(VK_FORMAT_BC4_SNORM_BLOCK)->numeric, Numeric::Snorm);

    EXPECT_EQ(packed(VK_FORMAT_B8G8R8A8_UNORM, {{1, 0.2F, -3, 7}}), 0xFFFF3300U);
    EXPECT_EQ(packed(VK_FORMAT_R8G8B8A8_SRGB, {{0.5F, 0.001F, 1, 0.2F}}), 0x33FF03BCU);
    EXPECT_EQ(packed(VK_FORMAT_R8G8_UINT, {.uint32 = {0x1234, 5}}), 0x0534U);
    EXPECT_EQ(packed(VK_FORMAT_R8G8_SNORM, {{-2, 1}}), 0x7F81U);
    EXPECT_EQ(packed(VK_FORMAT_R5G6B5_UNORM_PACK16, {{1, 0, 0, 0}}), 0xF800U);
    EXPECT_EQ(packed(VK_FORMAT_R16G16B16_SFLOAT, {{1, -2, 65504}}), 0x7BFFC0003C00U);
    EXPECT_EQ(packed(VK_FORMAT_A2B10G10R10_SINT_PACK32, {.int32 = {-1, 0, 1, -2}}), 0x801003FFU);
}

TEST(ClearColor, SharesAnExponent) {
    constexpr VkFormat kFormat = VK_FORMAT_E5B9G9R9_UFLOAT_PACK32;
    EXPECT_EQ(packed(kFormat, {{1, 0.5F, -1}}), 16U << 27 | 128U << 9 | 256U);
    EXPECT_EQ(packed(kFormat, {{0.9999F, 0, 0}}), 16U << 27 | 256U);
    EXPECT_EQ(packed(kFormat, {{1e30F, 1e30F, 1e30F}}), 0xFFFFFFFFU);
    EXPECT_EQ(packed(kFormat, {}), 0U);
}

TEST(Layout, LevelsAndPlanesFollowEachOther) {
    const auto layout =
        ImageLayout::of({findFormat(VK_FORMAT_D32_SFLOAT_S8_UINT), {10, 5, 1}, 2, 3});
    ASSERT_TRUE(layout);
    EXPECT_EQ(layout->level(VK_IMAGE_ASPECT_DEPTH_BIT, 0).slicePitchBytes, 200U);
    EXPECT_EQ(layout->level(VK_IMAGE_ASPECT_DEPTH_BIT, 1).offsetBytes, 640U);
    EXPECT_EQ(layout->level(VK_IMAGE_ASPECT_STENCIL_BIT, 0).offsetBytes, 768U);
    EXPECT_EQ(layout->level(VK_IMAGE_ASPECT_STENCIL_BIT, 1).rowPitchBytes, 5U);
    EXPECT_EQ(layout->sizeBytes(), 1024U);
}

TEST(Layout, PadsOnlyRowsThatWouldShareCacheSets) {
    const auto pitchOf = [](VkFormat format, uint32_t width) {
        return ImageLayout::of({findFormat(format), {width, 2, 1}})
            ->level(VK_IMAGE_ASPECT_COLOR_BIT, 0)
            .rowPitchBytes;
    };
    EXPECT_EQ(pitchOf(VK_FORMAT_R8G8B8A8_UNORM, 512), 2048U + 64);
    EXPECT_EQ(pitchOf(VK_FORMAT_R8G8B8A8_UNORM, 1920), 7680U);
    EXPECT_EQ(pitchOf(VK_FORMAT_R8G8B8_UNORM, 1024), 3072U);
}

TEST(Layout, RefusesWhatIsTooLargeOrWouldWrap) {
    const FormatInfo* wide = findFormat(VK_FORMAT_R32G32B32A32_SFLOAT);
    EXPECT_EQ(ImageLayout::of({wide, {16384, 8192, 1}})->sizeBytes(), kMaxImageBytes);

    for (const ImageShape& shape : {
             ImageShape{wide, {16384, 8193, 1}},
             ImageShape{wide, {16384, 8192, 1}, 2},
             ImageShape{wide, {1U << 28, 1, 1}},
             ImageShape{wide, {1U << 20, 1U << 20, 1U << 20}},
             ImageShape{wide, {~0U, ~0U, ~0U}, 1, ~0U, ~0U},
             ImageShape{findFormat(VK_FORMAT_BC7_UNORM_BLOCK), {~0U, 4, 1}},
             ImageShape{wide, {0, 1, 1}},
             ImageShape{wide, {1, 1, 1}, kMaxLevels + 1},
         }) {
        EXPECT_FALSE(ImageLayout::of(shape)) << shape.extent.width;
    }
}

}  // namespace
}  // namespace baton::format
